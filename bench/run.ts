import { readdirSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { messageOf } from '../src/support/errors.js';
import type { BenchPart, Measurement } from './measure.js';

const figure = (value: number): string =>
  Number(value.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 6 });

function describe({ work, unit, ours, peer, ratio, target }: Measurement): string {
  return [
    work.padEnd(58),
    `${figure(ours)} ${unit}`.padStart(14),
    peer && `${peer.name} ${figure(peer.value)} ${unit}`.padEnd(26),
    ratio !== undefined && `${ratio.toFixed(2)}×`,
    target && `(${target.text}: ${target.met ? 'met' : 'MISSED'})`,
  ]
    .filter(Boolean)
    .join('  ');
}

const { values, positionals } = parseArgs({ options: { json: { type: 'boolean' } }, allowPositionals: true });
const known = readdirSync(new URL('parts', import.meta.url))
  .filter((file) => file.endsWith('.js'))
  .map((file) => file.slice(0, -'.js'.length));
const unknown = positionals.find((name) => !known.includes(name));
if (unknown !== undefined) {
  console.error(`There is no benchmark "${unknown}". Choose from: ${known.join(', ')}.`);
  process.exit(2);
}

const machine = `${cpus()[0]?.model ?? process.arch}, ${availableParallelism()} cores, Node ${process.version}`;
const results: (Measurement & { part: string })[] = [];
if (!values.json) console.log(machine);
for (const part of positionals.length > 0 ? positionals : known) {
  try {
    const { run } = (await import(`./parts/${part}.js`)) as BenchPart;
    for (const measurement of await run()) {
      results.push({ part, ...measurement });
      if (!values.json) console.log(describe(measurement));
    }
  } catch (error) {
    console.error(`${part}: ${messageOf(error)}`);
    process.exitCode = 1;
  }
}
if (values.json) console.log(JSON.stringify({ machine, results }, undefined, 2));
