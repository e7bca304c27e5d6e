// What src/index.ts exports. `f(0)` is the first parameter of `f`, and `f()` its result.
import { choicesOf, isOurs, sourceOf, ts } from './program.js';
import { demand, isAbout } from './record.js';

const isPublic = ({ valueDeclaration: declaration, name }) =>
  !name.startsWith('#') &&
  name !== 'prototype' &&
  !(declaration && ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier);

export function librarySurface(program, entry) {
  const checker = program.getTypeChecker();
  const lines = new Set();
  const exported = checker
    .getExportsOfModule(checker.getSymbolAtLocation(sourceOf(program, entry)))
    .map((symbol) => [symbol.name, symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol]);
  const types = exported.filter(([, { flags }]) => flags & ts.SymbolFlags.Type);
  const nameOfType = new Map(types.map(([name, symbol]) => [checker.getDeclaredTypeOfSymbol(symbol), name]));
  const described = new Set();

  /** An exported type is described once, under its own name. Where it is an input, so is what it demands. */
  function describeNamed(type, isInput) {
    const name = nameOfType.get(type);
    if (described.has(`${name} ${isInput}`)) return;
    described.add(`${name} ${isInput}`);
    for (const choice of choicesOf(type)) describe(name, choice, isInput && !type.isClass(), []);
  }

  function describeSignature(path, signature, isInput, within) {
    // The clients' `call` is generic over a method table, which has a record of its own.
    const isGeneric = signature.typeParameters !== undefined;
    signature.parameters.forEach((parameter, i) => {
      const declaration = parameter.valueDeclaration;
      const isOptional = declaration.dotDotDotToken || checker.isOptionalParameter(declaration);
      if (!isInput) lines.add(demand(`${path}(${i})`, !isOptional));
      if (!isGeneric || isOptional) visit(`${path}(${i})`, checker.getTypeOfSymbol(parameter), !isInput, within);
    });
    if (isGeneric) return;
    const result = signature.getReturnType();
    visit(`${path}()`, checker.getAwaitedType(result) ?? result, isInput, within);
  }

  function describe(path, type, isInput, within) {
    if (type.isStringLiteral()) return lines.add(`${path} = ${JSON.stringify(type.value)}`);
    if (checker.isArrayType(type)) return visit(`${path}[]`, checker.getTypeArguments(type)[0], isInput, within);
    if (type.flags & (ts.TypeFlags.Undefined | ts.TypeFlags.Void | ts.TypeFlags.Instantiable)) return undefined;
    if (!(type.flags & ts.TypeFlags.StructuredType)) {
      return lines.add(`${path}: ${checker.typeToString(checker.getBaseTypeOfLiteralType(type))}`);
    }
    if (within.includes(type)) return undefined;
    const inner = [...within, type];
    const isAnonymous = !type.symbol || type.symbol.name.startsWith('__');
    if (!isAnonymous && !isOurs(program, type.symbol)) return lines.add(`${path}: ${type.symbol.name}`);
    for (const signature of type.getCallSignatures()) describeSignature(path, signature, isInput, inner);
    for (const signature of type.getConstructSignatures()) describeSignature(`${path}.new`, signature, false, inner);
    for (const member of type.getProperties().filter(isPublic)) {
      if (!isAnonymous && !isOurs(program, member)) continue;
      const memberPath = `${path}.${member.name}`;
      lines.add(memberPath);
      if (isInput) lines.add(demand(memberPath, !(member.flags & ts.SymbolFlags.Optional)));
      visit(memberPath, checker.getTypeOfSymbol(member), isInput, inner);
    }
    return undefined;
  }

  function visit(path, type, isInput, within) {
    for (const choice of nameOfType.has(type) ? [type] : choicesOf(type)) {
      if (nameOfType.has(choice)) {
        lines.add(`${path}: ${nameOfType.get(choice)}`);
        describeNamed(choice, isInput);
      } else {
        describe(path, choice, isInput, within);
      }
    }
  }

  for (const [name, symbol] of types) {
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    lines.add(`${name} type`);
    if (type.isClass()) for (const base of type.getBaseTypes()) lines.add(`${name} extends ${base.symbol.name}`);
  }
  for (const [name, symbol] of exported.filter(([, { flags }]) => flags & ts.SymbolFlags.Value)) {
    lines.add(`${name} value`);
    visit(name, checker.getTypeOfSymbol(symbol), false, []);
  }
  // A type that the library hands out, such as `Network`, may gain members: its users need not build one.
  const handedOut = types.map(([name]) => name).filter((name) => described.has(`${name} false`));
  const isMootDemand = (line) =>
    /\.\w+ (required|optional)$/.test(line) && !line.includes('(') && handedOut.some((name) => isAbout(line, name));
  for (const [type, name] of nameOfType) if (!described.has(`${name} true`)) describeNamed(type, false);
  return [...lines].filter((line) => !isMootDemand(line));
}
