// The fields of each command's `--json`, from the source of whatever it hands to `this.print` or `this.show`.
import { descendants, originsIn, returnedBy } from './origins.js';
import { choicesOf, isOurs, sourceOf, ts } from './program.js';
import { isAbout } from './record.js';

const MAY_HAVE_FIELDS = ts.TypeFlags.NonPrimitive | ts.TypeFlags.Unknown | ts.TypeFlags.StructuredType;

export const commandFile = (id) => `commands/${id.replaceAll(':', '/')}.ts`;

export function jsonSurface(program, commandIds) {
  const checker = program.getTypeChecker();
  const { fieldOrigins, sourcesOf } = originsIn(program);

  function fieldsOfType(path, type) {
    return choicesOf(type).flatMap((choice) => {
      if (checker.isArrayType(choice)) return fieldsOfType(`${path}[]`, checker.getTypeArguments(choice)[0]);
      if (!(choice.flags & ts.TypeFlags.StructuredType)) return [];
      const isData = choice.symbol?.name.startsWith('__') || choice.isIntersection() || isOurs(program, choice.symbol);
      return (isData ? choice.getProperties() : []).flatMap((field) => [
        `${path}.${field.name}`,
        ...fieldsOfType(`${path}.${field.name}`, checker.getTypeOfSymbol(field)),
      ]);
    });
  }

  /** A type such as `object` names no field, so the expression is followed to the literals that it is made of. */
  function fieldsOf(path, node) {
    const all = (nodes, at = path) => nodes.flatMap((each) => fieldsOf(at, each));
    if (ts.isParenthesizedExpression(node) || ts.isSpreadAssignment(node)) return all([node.expression]);
    if (ts.isSpreadElement(node)) return all([node.expression]);
    if (ts.isConditionalExpression(node)) return all([node.whenTrue, node.whenFalse]);
    if (ts.isBinaryExpression(node)) {
      return all(
        node.operatorToken.kind === ts.SyntaxKind.AmpersandAmpersandToken ? [node.right] : [node.left, node.right],
      );
    }
    if (ts.isObjectLiteralExpression(node)) {
      const overriding = (fields, { name }) =>
        fields.filter((field) => !name || !isAbout(field, `${path}.${name.text}`));
      return node.properties.reduce((fields, each) => [...overriding(fields, each), ...fieldsOf(path, each)], []);
    }
    if (ts.isPropertyAssignment(node) || ts.isShorthandPropertyAssignment(node)) {
      const field = `${path}.${node.name.text}`;
      return [field, ...fieldsOf(field, node.initializer ?? node.name)];
    }
    const type = checker.getTypeAtLocation(node);
    // The pair of JSON and text that `print(...pair)` takes.
    if (ts.isArrayLiteralExpression(node) && checker.isTupleType(type)) return all([node.elements[0]]);
    if (ts.isCallExpression(node) && node.expression.name?.text === 'map') {
      const [signature] = checker.getTypeAtLocation(node.arguments[0]).getCallSignatures();
      return all(returnedBy(signature.declaration), `${path}[]`);
    }
    const named = checker.isTupleType(type) ? [] : fieldsOfType(path, type);
    if (!(type.flags & MAY_HAVE_FIELDS)) return [];
    if (ts.isCallExpression(node)) {
      const isExact = named.length > 0 && !type.getStringIndexType();
      return isExact ? named : all(returnedBy(checker.getResolvedSignature(node)?.declaration));
    }
    const isShorthand = ts.isShorthandPropertyAssignment(node.parent);
    const symbol = isShorthand
      ? checker.getShorthandAssignmentValueSymbol(node.parent)
      : checker.getSymbolAtLocation(node);
    const declaration = symbol?.valueDeclaration;
    const isSetOnce = declaration && ts.isVariableDeclaration(declaration) && declaration.initializer;
    if (isSetOnce) return all([declaration.initializer]);
    const isVague =
      type.flags & (ts.TypeFlags.NonPrimitive | ts.TypeFlags.Unknown) || (node.name ?? node).text === 'json';
    return isVague ? [...named, ...all(sourcesOf(node))] : named;
  }

  function printedBy(type) {
    if (!isOurs(program, type.symbol)) return [];
    const declaration = type.symbol.valueDeclaration;
    const argumentsOf = (method) =>
      descendants(
        declaration,
        (node) => ts.isCallExpression(node) && node.expression.getText() === `this.${method}`,
      ).map((call) => call.arguments[0]);
    return [
      ...argumentsOf('print'),
      ...argumentsOf('show').flatMap((printable) => fieldOrigins(printable, 'json')),
      ...checker.getDeclaredTypeOfSymbol(type.symbol).getBaseTypes().flatMap(printedBy),
    ];
  }

  return commandIds.flatMap((id) => {
    const command = sourceOf(program, commandFile(id)).statements.find(ts.isClassDeclaration);
    return printedBy(checker.getTypeAtLocation(command)).flatMap((value) =>
      fieldsOf(`${id.replaceAll(':', ' ')} `, value),
    );
  });
}
