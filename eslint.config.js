import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** The folders of src/, lowest first. Each imports only from those before it. */
const LAYERS = [
  'support',
  'database',
  'crypto',
  'randomx',
  'protocol',
  'consensus',
  'storage',
  'chain',
  'mempool',
  'p2p',
  'api',
  'audit',
  'explorer',
  'node',
  'wallet',
  'mining',
  'ops',
  'faucet',
  'devnet',
  'facade',
];
const NODE_INTERNALS = ['storage', 'chain', 'mempool', 'p2p', 'node'];
const NODE_CLIENTS = ['wallet', 'mining', 'faucet'];

const importOf = (folders) => `^(\\.\\./)+(${folders.join('|')})(/|\\.js$)`;

const layerOrder = LAYERS.map((layer, position) => {
  const patterns = [
    {
      regex: importOf([...LAYERS.slice(position + 1), 'index', 'cli', 'commands', 'tui', 'bench']),
      message: `${layer}/ may import only from the layers before it (docs/architecture.md).`,
    },
  ];
  if (NODE_CLIENTS.includes(layer)) {
    patterns.push({ regex: importOf(NODE_INTERNALS), message: `${layer}/ reaches a node through api/ alone.` });
  }
  return { files: [`src/${layer}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

export default defineConfig(
  { ignores: ['dist', 'native/build'] },
  js.configs.recommended,
  tseslint.configs.strict,
  { files: ['**/*.js'], languageOptions: { globals: { process: 'readonly', console: 'readonly', URL: 'readonly' } } },
  {
    files: ['{src,cli,commands,tui,bench}/**/*.{ts,tsx}'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      eqeqeq: 'error',
    },
  },
  { files: ['test/**'], rules: { '@typescript-eslint/no-non-null-assertion': 'off' } },
  layerOrder,
);
