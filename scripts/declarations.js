// Writes the library's type declarations into dist/: that of src/index.ts, and only those that it leads to.
import { readdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { root } from './npm.js';

const dist = join(root, 'dist');
for (const name of readdirSync(dist, { recursive: true })) if (name.endsWith('.d.ts')) rmSync(join(dist, name));

const entry = join(root, 'src', 'index.ts');
const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, root);
const program = ts.createProgram([entry], { ...options, emitDeclarationOnly: true, noCheck: true });

const needed = new Set([entry]);
for (const source of needed) {
  const write = (path, text) => {
    ts.sys.writeFile(path, text);
    for (const { fileName } of ts.preProcessFile(text).importedFiles) {
      if (fileName.startsWith('.')) needed.add(join(dirname(source), fileName.replace(/\.js$/, '.ts')));
    }
  };
  const { emitSkipped, diagnostics } = program.emit(program.getSourceFile(source), write);
  if (emitSkipped) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
}
