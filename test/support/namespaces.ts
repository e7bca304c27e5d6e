// Machines on one wire, each a network namespace, with no way out. It needs no root.
import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { tempDir } from './temp.js';

const BINARY = fileURLToPath(new URL('../../bin/run.js', import.meta.url));
const PATH = `${dirname(process.execPath)}:${process.env.PATH}:/usr/sbin:/sbin`;
const WIRE = 'mount -t tmpfs none /run; ip link add name wire type bridge; ip link set wire up';

const plugIn = (name: string, ip: string) => `
  ip netns add ${name}
  ip link add name ${name} type veth peer name eth0 netns ${name}
  ip link set dev ${name} master wire up
  nsenter --net=/run/netns/${name} sh -ec 'ip link set lo up; ip address add ${ip}/32 dev eth0; ip link set eth0 up; ip route add default dev eth0'`;

export function canMakeNamespaces(): boolean {
  const trial = `${WIRE}; mount --bind /dev/null /etc/hosts; command -v bash; command -v curl; ${plugIn('trial', '10.0.0.1')}`;
  return spawnSync('unshare', ['-Urnm', 'sh', '-ec', trial], { env: { PATH } }).status === 0;
}

function watch(child: ChildProcess) {
  let [stdout, all, isOver] = ['', '', false];
  child.stdout!.on('data', (text) => ((stdout += text), (all += text)));
  child.stderr!.on('data', (text) => (all += text));
  const closed = new Promise((resolve) => child.on('close', resolve)).finally(() => (isOver = true));
  const stop = () => (isOver || process.kill(-child.pid!, 'SIGKILL'), closed);
  onTestFinished(async () => void (await stop()));
  return {
    stop,
    /** Standard output, once it has succeeded. */
    async done() {
      if ((await closed) !== 0) throw new Error(`${child.spawnargs.at(-1)}\nfailed:\n${all}`);
      return stdout;
    },
    async waitFor(pattern: RegExp) {
      for (const end = Date.now() + 150_000; !isOver && !pattern.test(all) && Date.now() < end;) {
        await new Promise((resolve) => setTimeout(resolve, 50));
      }
      const match = pattern.exec(all);
      if (!match) throw new Error(`${child.spawnargs.at(-1)}\ndid not say ${pattern}:\n${all}`);
      return match;
    },
  };
}

/** Each is known to the others as `NAME.example.org`, and has `coincync` and an empty home. They last for one test. */
export async function startMachines(names: string[]) {
  const root = tempDir();
  const ipOf = (name: string) => `10.0.0.${names.indexOf(name) + 1}`;
  writeFileSync(
    join(root, 'hosts'),
    ['127.0.0.1 localhost', ...names.map((name) => `${ipOf(name)} ${name}.example.org`), ''].join('\n'),
  );
  writeFileSync(join(root, 'coincync'), `#!/bin/sh\nexec '${process.execPath}' '${BINARY}' "$@"\n`, { mode: 0o755 });
  const setUp = [
    WIRE,
    `mount --bind '${root}/hosts' /etc/hosts`,
    ...names.map((name) => plugIn(name, ipOf(name))),
    'echo ready; exec cat',
  ];
  const holder = spawn('unshare', ['-Urnm', 'sh', '-ec', setUp.join('\n')], { env: { PATH }, detached: true });
  await watch(holder).waitFor(/ready/);

  return names.map((name) => {
    const home = join(root, name);
    mkdirSync(home);
    const enter = [
      '-t',
      String(holder.pid),
      '-U',
      '-m',
      '--preserve-credentials',
      'nsenter',
      `--net=/run/netns/${name}`,
    ];
    const machine = {
      home,
      /** What every shell on it begins with. */
      profile: '',
      start: (script: string) =>
        watch(
          spawn('nsenter', [...enter, 'bash', '--norc', '-ec', `cd\n${machine.profile}\n${script}`], {
            env: { PATH: `${root}:${PATH}`, HOME: home },
            stdio: ['ignore', 'pipe', 'pipe'],
            detached: true,
          }),
        ),
      run: (script: string) => machine.start(script).done(),
    };
    return machine;
  });
}

export type Machine = Awaited<ReturnType<typeof startMachines>>[number];
