// The source as the TypeScript compiler sees it.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { root } from '../npm.js';

// An `import` would first scan all 9 MB of the compiler for its exports.
export const ts = createRequire(import.meta.url)('typescript');

/** No other package's types shape what is public, and reading them all would take twice as long. */
const READ_IMPORTS = /^(\.|zod$|@oclif\/core$)/;

export function openProgram(files) {
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, root);
  const host = ts.createCompilerHost(options);
  const cache = ts.createModuleResolutionCache(root, (name) => name, options);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseNone;
  host.resolveModuleNameLiterals = (names, from) =>
    names.map(({ text }) => (READ_IMPORTS.test(text) ? ts.resolveModuleName(text, from, options, host, cache) : {}));
  return ts.createProgram(
    files.map((file) => join(root, file)),
    options,
    host,
  );
}

export const sourceOf = (program, file) => program.getSourceFile(join(root, file));

export const isOurs = (program, symbol) =>
  symbol?.declarations?.some((declaration) => {
    const file = declaration.getSourceFile();
    return !program.isSourceFileDefaultLibrary(file) && !program.isSourceFileFromExternalLibrary(file);
  }) ?? false;

/** `string & {}`, which keeps the literals beside it in a union, is a string and has no members of ours. */
const plainOf = (type) =>
  (type.isIntersection() && type.types.find(({ flags }) => flags & ts.TypeFlags.String)) || type;

export const choicesOf = (type) => (type.isUnion() ? type.types : [type]).map(plainOf);
