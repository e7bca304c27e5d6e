import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';
import { tempDir } from './temp.js';

const BINARY = fileURLToPath(new URL('../../bin/run.js', import.meta.url));
const running = new Set<ReturnType<typeof spawn>>();

afterAll(() => {
  for (const child of running) child.kill('SIGKILL');
});

export interface RunOptions {
  /** Another build's `bin/run.js`, such as the release's. */
  binary?: string;
  env?: Record<string, string>;
  input?: string;
  /** The URL of a module that the process loads first. It can exchange messages with `child`. */
  preload?: string;
  /** The path of such a module that patches nothing in dist/. The process keeps its bundles, and starts far sooner. */
  probe?: string;
  /** A command that sets limits and then becomes the process, such as `prlimit`. */
  wrapper?: string[];
}

/** Starts the built binary, with no terminal, an empty home and none of the user's COINCYNC_ variables. */
export function startBinary(args: string[], options: RunOptions = {}) {
  const { binary = BINARY, env = {}, input = '', preload, probe, wrapper = [] } = options;
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('COINCYNC_'));
  const [program, ...words] = [
    ...wrapper,
    process.execPath,
    ...(preload ? ['--import', preload] : []),
    ...(probe ? ['--require', probe] : []),
    binary,
    ...args,
  ];
  const child = spawn(program, words, {
    env: { ...Object.fromEntries(inherited), HOME: tempDir(), ...env },
    stdio: preload || probe ? ['pipe', 'pipe', 'pipe', 'ipc'] : 'pipe',
  }) as ChildProcessWithoutNullStreams;
  running.add(child);
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  child.stdin.on('error', () => undefined).end(input);
  const ended = new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve) =>
    child.on('close', (code) => {
      running.delete(child);
      resolve({ code, ...output });
    }),
  );
  return {
    child,
    output,
    ended,
    /** The first match on either stream; fails if the process ends without one. */
    async waitFor(pattern: RegExp) {
      for (;;) {
        const isOver = !running.has(child);
        const match = pattern.exec(output.stderr) ?? pattern.exec(output.stdout);
        if (match) return match;
        if (isOver) throw new Error(`It ended without ${pattern}:\n${output.stdout}${output.stderr}`);
        await new Promise((resolve) => setTimeout(resolve, 20));
      }
    },
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return ended;
    },
  };
}

export const runBinary = (args: string[], options?: RunOptions) => startBinary(args, options).ended;

/** Runs a command under `--json` that must succeed, and gives its value. */
export async function runJson(args: string[], options?: RunOptions) {
  const { code, stdout, stderr } = await runBinary([...args, '--json'], options);
  if (code !== 0) throw new Error(`coincync ${args.join(' ')} exited ${code}:\n${stdout}${stderr}`);
  return JSON.parse(stdout);
}

/** `node start` as a process of its own, on regtest and a free port unless the flags say otherwise. */
export async function startNodeProcess(dataDir: string, flags: string[] = [], options?: RunOptions) {
  const defaults = Object.entries({ '--network': 'regtest', '--rpc-bind': '127.0.0.1:0', '--p2p-bind': '127.0.0.1:0' });
  const missing = defaults.filter(([flag]) => !flags.includes(flag)).flat();
  const started = startBinary(['node', 'start', '--data-dir', dataDir, ...missing, ...flags], options);
  await started.waitFor(/Node is running/);
  const [, rpcPort] = await started.waitFor(/JSON-RPC listens on port (\d+)/);
  const [, peerId, p2pPort] = await started.waitFor(/Peers can reach (\w+) on port (\d+)/);
  return { ...started, url: `http://127.0.0.1:${rpcPort}`, peerId, p2pAddress: `127.0.0.1:${p2pPort}` };
}
