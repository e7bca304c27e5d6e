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
  'launch',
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
/** The folders and files of src/wallet/, in the same way. */
const WALLET_PARTS = [
  'node-link',
  'keys',
  'state',
  'file',
  'checking',
  'nodes',
  'spending',
  'rings',
  'spark',
  'spend-methods',
  'scanning',
  'scan-file',
  'turns',
  'session',
  'addresses',
  'records',
  'planning',
  'recipients',
  'invoices',
  'books',
  'syncing',
  'signing',
  'sending',
  'proofs',
  'cold',
  'wallet',
  'shared',
  'sweep-epoch',
  'notices',
  'serve',
  'monero',
];
const NODE_INTERNALS = ['storage', 'chain', 'mempool', 'p2p', 'node'];
const NODE_CLIENTS = ['wallet', 'mining', 'faucet'];

export const TYPED_FILES = ['{src,cli,commands,tui,bench}/**/*.{ts,tsx}'];

const importOf = (folders) => `^(\\.\\./)+(${folders.join('|')})(/|\\.js$)`;

function layerPatterns(layer) {
  const patterns = [
    {
      regex: importOf([...LAYERS.slice(LAYERS.indexOf(layer) + 1), 'index', 'cli', 'commands', 'tui', 'bench']),
      message: `${layer}/ may import only from the layers before it (docs/architecture.md).`,
    },
  ];
  if (NODE_CLIENTS.includes(layer)) {
    patterns.push({ regex: importOf(NODE_INTERNALS), message: `${layer}/ reaches a node through api/ alone.` });
  }
  return patterns;
}

const forbidding = (files, patterns) => ({
  files: [files],
  rules: { 'no-restricted-imports': ['error', { patterns }] },
});

const layerOrder = LAYERS.map((layer) => forbidding(`src/${layer}/**`, layerPatterns(layer)));

// A later entry's patterns replace an earlier one's, so each repeats those of the layer.
const walletOrder = WALLET_PARTS.slice(0, -1).flatMap((part, position) => {
  const later = WALLET_PARTS.slice(position + 1);
  const message = `wallet/${part} may import only from the parts before it (docs/architecture.md).`;
  const patterns = (regex) => [...layerPatterns('wallet'), { regex, message }];
  return [
    forbidding(`src/wallet/${part}/**`, patterns(importOf(later))),
    forbidding(`src/wallet/${part}.ts`, patterns(`^\\./(${later.join('|')})(/|\\.js$)`)),
  ];
});

export default defineConfig(
  { ignores: ['.cache', 'dist', 'native/build'] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    files: ['**/*.js'],
    languageOptions: {
      globals: {
        process: 'readonly',
        console: 'readonly',
        URL: 'readonly',
        Buffer: 'readonly',
        performance: 'readonly',
      },
    },
  },
  {
    files: TYPED_FILES,
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      eqeqeq: 'error',
    },
  },
  { files: ['test/**'], rules: { '@typescript-eslint/no-non-null-assertion': 'off' } },
  layerOrder,
  walletOrder,
);
