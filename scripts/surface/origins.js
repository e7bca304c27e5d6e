// Where a value was written down, for values that reach a command from an operation and whose type says too little.
import { ts } from './program.js';

export function descendants(node, isWanted, isEntered = () => true) {
  const found = [];
  const enter = (child) => {
    if (isWanted(child)) found.push(child);
    if (isEntered(child)) ts.forEachChild(child, enter);
  };
  ts.forEachChild(node, enter);
  return found;
}

export function returnedBy(callable) {
  if (!callable?.body) return [];
  if (!ts.isBlock(callable.body)) return [callable.body];
  const returns = descendants(callable.body, ts.isReturnStatement, (node) => !ts.isFunctionLike(node));
  return returns.flatMap(({ expression }) => expression ?? []);
}

export function originsIn(program) {
  const checker = program.getTypeChecker();
  const statements = program
    .getSourceFiles()
    .filter(({ fileName }) => fileName.includes('/cli/wallet/'))
    .flatMap((file) => file.statements);
  const constants = statements.filter(ts.isVariableStatement).flatMap((each) => each.declarationList.declarations);
  const planning = statements.find((each) => each.name?.text === 'planningOperation');
  const callbackResults = (node) => returnedBy(checker.getTypeAtLocation(node).getCallSignatures()[0]?.declaration);

  /** What the operation returns. Commands import operations late, so they are found by name. */
  function resultsOf(operation) {
    if (ts.isConditionalExpression(operation)) return [operation.whenTrue, operation.whenFalse].flatMap(resultsOf);
    const isPlanning = checker.getTypeAtLocation(operation).aliasSymbol?.name === 'PlanningOperation';
    const name = (operation.name ?? operation).text;
    const call = isPlanning ? returnedBy(planning)[0] : constants.find((each) => each.name.text === name)?.initializer;
    const run = call?.arguments?.[0].properties?.find((each) => each.name?.text === 'run');
    if (!run) throw new Error(`The operation ${operation.getText()} was not found under cli/wallet/.`);
    return callbackResults(run.initializer ?? run);
  }

  function valuesOf(declaration) {
    if (ts.isBindingElement(declaration) && ts.isObjectBindingPattern(declaration.parent)) {
      const name = (declaration.propertyName ?? declaration.name).text;
      return valuesOf(declaration.parent.parent).flatMap((whole) => fieldOrigins(whole, name));
    }
    if (ts.isVariableDeclaration(declaration)) return declaration.initializer ? [declaration.initializer] : [];
    if (!ts.isParameter(declaration) || !ts.isMethodDeclaration(declaration.parent)) return [];
    const method = declaration.parent;
    const isCall = (node) => ts.isCallExpression(node) && node.expression.getText() === `this.${method.name.text}`;
    return descendants(method.parent, isCall).flatMap(
      (call) => call.arguments[method.parameters.indexOf(declaration)] ?? [],
    );
  }

  /** The expressions that `node` takes its value from, one step back. */
  function sourcesOf(node) {
    if (ts.isParenthesizedExpression(node) || ts.isAwaitExpression(node)) return [node.expression];
    if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse];
    if (ts.isPropertyAccessExpression(node)) return fieldOrigins(node.expression, node.name.text);
    if (ts.isCallExpression(node)) {
      const method = node.expression.name?.text;
      if (method === 'perform') return resultsOf(node.arguments[0]);
      if (method === 'use' || method === 'useBetween') return callbackResults(node.arguments[0]);
      return returnedBy(checker.getResolvedSignature(node)?.declaration);
    }
    if (!ts.isIdentifier(node)) return [];
    const symbol = ts.isShorthandPropertyAssignment(node.parent)
      ? checker.getShorthandAssignmentValueSymbol(node.parent)
      : checker.getSymbolAtLocation(node);
    return symbol?.valueDeclaration ? valuesOf(symbol.valueDeclaration) : [];
  }

  /** The expressions that were given as the field `name` of `node`'s value. */
  function fieldOrigins(node, name, seen = []) {
    if (seen.includes(node)) return [];
    const within = (each) => fieldOrigins(each, name, [...seen, node]);
    if (!ts.isObjectLiteralExpression(node)) return sourcesOf(node).flatMap(within);
    return node.properties.flatMap((each) => {
      if (ts.isSpreadAssignment(each)) return within(each.expression);
      return each.name.text === name ? [each.initializer ?? each.name] : [];
    });
  }

  return { fieldOrigins, sourcesOf };
}
