// Fuzzes the addon's entry points under ASan and UBSan, guided by coverage. docs/contributing.md describes it.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { root } from '../../../scripts/npm.js';
import { buildFuzzer } from './build.js';

/** A process for each, so that RandomX's slow hashes do not hold up the group. */
const JOBS = { group: 'group', randomx: 'randomx,argon2id,mappedPages' };
const MOST_TARGETS = 32;
const LIMITS = ['-max_len=2048', '-len_control=0', '-timeout=300', '-rss_limit_mb=8192', '-malloc_limit_mb=2048'];
const folder = join(root, '.cache', 'fuzz');

function refuse(message) {
  console.error(message);
  process.exit(2);
}

function readSeconds() {
  try {
    const { seconds } = parseArgs({ options: { seconds: { type: 'string', default: '120' } } }).values;
    if (/^[1-9]\d{0,6}$/.test(seconds)) return seconds;
  } catch (error) {
    console.error(error.message);
  }
  return refuse('Usage: npm run fuzz:addon -- [--seconds N], where N is a whole number from 1 to 9,999,999.');
}

/** An input's first byte chooses the target, and its second the group's path. */
function seed(corpus) {
  mkdirSync(corpus, { recursive: true });
  for (let target = 0; target < MOST_TARGETS; target++) {
    for (let path = 0; path < 4; path++) {
      const noise = createHash('sha512').update(`${target} ${path}`).digest();
      writeFileSync(join(corpus, `sound-${target}-${path}`), Uint8Array.of(target, path));
      writeFileSync(join(corpus, `noise-${target}-${path}`), Uint8Array.of(target, path, ...noise));
    }
  }
}

/** Gives whether all was well. */
async function fuzz(program, job, seconds) {
  const [corpus, log] = [join(folder, `corpus-${job}`), join(folder, `${job}.log`)];
  seed(corpus);
  const args = [corpus, `-max_total_time=${seconds}`, `-artifact_prefix=${join(folder, job)}-`, ...LIMITS];
  const child = spawn(program, [...args, '-entropic_scale_per_exec_time=1', '-print_final_stats=1', '-print_funcs=0'], {
    env: { ...process.env, COINCYNC_FUZZ_PARTS: JOBS[job], LLVM_PROFILE_FILE: join(folder, `${job}.profraw`) },
    stdio: ['ignore', 'ignore', openSync(log, 'w')],
  });
  const [code] = await once(child, 'exit');
  const text = readFileSync(log, 'utf8');
  if (code !== 0) {
    console.error(text.replace(/^(#\d+\t|entry point ).*\n/gm, ''));
    console.error(`To run a saved input again: COINCYNC_FUZZ_PARTS=${JOBS[job]} ${program} FILE`);
    return false;
  }
  const tallies = [...text.matchAll(/^entry point (\S+) accepted (\d+) refused (\d+)$/gm)];
  const total = (column) => tallies.reduce((sum, row) => sum + Number(row[column]), 0);
  const runs = /number_of_executed_units: (\d+)/.exec(text)[1];
  console.log(
    `${job}: ${runs} runs on ${tallies.length} entry points, ${total(2)} calls accepted, ${total(3)} refused`,
  );
  const idle = tallies.filter(([, , accepted]) => accepted === '0');
  for (const [, name] of idle) console.error(`${name} accepted no call, so its target tests only its refusals.`);
  return idle.length === 0;
}

function reportCoverage(program) {
  const profile = join(folder, 'all.profdata');
  const parts = Object.keys(JOBS).map((job) => join(folder, `${job}.profraw`));
  execFileSync('llvm-profdata', ['merge', '-o', profile, ...parts]);
  const summary = execFileSync('llvm-cov', [
    'export',
    '-summary-only',
    `-instr-profile=${profile}`,
    program,
    join(root, 'native'),
  ]);
  const [{ files, totals }] = JSON.parse(summary).data;
  const share = ({ covered, count }) => `${covered} of ${count} (${((100 * covered) / count).toFixed(1)}%)`;
  console.log(`Covered: lines ${share(totals.lines)}, branches ${share(totals.branches)}. Files under 90% of lines:`);
  for (const { filename, summary: own } of files) {
    if (own.lines.count > 0 && own.lines.percent < 90)
      console.log(`  ${filename.slice(root.length)}: ${share(own.lines)}`);
  }
}

const seconds = readSeconds();
const hasTools = ['clang', 'llvm-profdata', 'llvm-cov'].every((tool) => !spawnSync(tool, ['--version']).error);
if (process.platform !== 'linux' || !hasTools)
  refuse("This needs Linux, and Debian's clang, libclang-rt-dev and llvm.");
console.log('Building…');
const program = await buildFuzzer(folder);
console.log(`Fuzzing for ${seconds} s. The logs are in ${folder}.`);
const outcomes = await Promise.all(Object.keys(JOBS).map((job) => fuzz(program, job, seconds)));
if (outcomes.every(Boolean)) reportCoverage(program);
else process.exitCode = 1;
