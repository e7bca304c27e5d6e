// Does the work of `npm run typecheck` and `npm run lint` at once, so that each type is worked out only once.
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { ESLint } from 'eslint';
import { TYPED_FILES } from '../eslint.config.js';
import { root } from './npm.js';

const ts = createRequire(import.meta.url)('typescript');
// The linter takes a file from the first of these that has it.
const PROJECTS = ['tsconfig.json', 'src/explorer/browser/tsconfig.json'];
const parsed = new Map();

function openProject(name) {
  const path = join(root, name);
  const { options, fileNames, errors } = ts.parseJsonSourceFileConfigFileContent(
    ts.readJsonConfigFile(path, ts.sys.readFile),
    ts.sys,
    dirname(path),
    { noEmit: true },
    path,
  );
  const host = ts.createCompilerHost(options, true);
  const parse = host.getSourceFile;
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
  host.getSourceFile = (file, ...rest) => parsed.get(file) ?? parsed.set(file, parse(file, ...rest)).get(file);
  return ts.createProgram({ rootNames: fileNames, options, host, configFileParsingDiagnostics: errors });
}

const programs = PROJECTS.map(openProject);
const typeErrors = programs.flatMap((program) => ts.getPreEmitDiagnostics(program));
process.stdout.write(ts.formatDiagnostics(typeErrors, ts.createCompilerHost({})));

const eslint = new ESLint({
  cwd: root,
  overrideConfig: { files: TYPED_FILES, languageOptions: { parserOptions: { projectService: false, programs } } },
});
const results = await eslint.lintFiles('.');
process.stdout.write(await (await eslint.loadFormatter()).format(results));

const lintErrors = results.reduce((sum, { errorCount }) => sum + errorCount, 0);
console.log(`${results.length} files checked: ${typeErrors.length} type errors, ${lintErrors} lint errors`);
if (typeErrors.length + lintErrors > 0) process.exitCode = 1;
