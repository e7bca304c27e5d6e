// Who may read and write the data directory and the secrets in it. No file is opened.
import { access, constants, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { NETWORK_NAMES } from '../../protocol/network.js';
import { codeOf, messageOf } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import { type Finding, found, passed } from './finding.js';

const CHECK = 'permissions';
const SECRET_NAME = /^node_key$|\.wallet(?!.*\.lock$)|\.token$|[.-]key(\.pem)?$/i;

const shellWord = (path: string): string => (/^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`);

async function faultOf(path: string, kind: 'directory' | 'secret'): Promise<Finding | undefined> {
  const word = shellWord(path);
  const takeOver = `Run as its owner, or: sudo chown "$USER" ${word} && chmod u+rwX ${word}`;
  try {
    const entry = await stat(path);
    if (kind === 'directory' && !entry.isDirectory()) {
      return found(CHECK, 'problem', `${path} is not a directory.`, 'Move it away, or name another --data-dir.');
    }
    const fix = `chmod ${entry.isDirectory() ? 700 : 600} ${word}`;
    if (entry.mode & 0o022) return found(CHECK, 'problem', `Other users may change ${path}.`, fix);
    if (entry.mode & 0o044) {
      return found(CHECK, kind === 'secret' ? 'problem' : 'warning', `Other users may read ${path}.`, fix);
    }
    await access(path, kind === 'secret' ? constants.R_OK : constants.R_OK | constants.W_OK | constants.X_OK);
    return undefined;
  } catch (error) {
    if (codeOf(error) === 'EACCES') return found(CHECK, 'problem', `This user may not use ${path}.`, takeOver);
    return found(CHECK, 'unknown', `${path} cannot be examined: ${messageOf(error)}`, `ls -ld ${word}`);
  }
}

export async function checkPermissions(
  dataDir: string,
  platform: NodeJS.Platform,
  networkNames: readonly string[] = NETWORK_NAMES,
): Promise<Finding[]> {
  if (platform === 'win32') {
    return [found(CHECK, 'unknown', "Windows' access lists are not read.", `Look with: icacls "${dataDir}"`)];
  }
  const isMissing = (path: string): Promise<boolean> =>
    stat(path).then(
      () => false,
      (error) => ['ENOENT', 'ENOTDIR'].includes(String(codeOf(error))),
    );
  if (await isMissing(dataDir)) {
    return [found(CHECK, 'unknown', `${dataDir} does not exist.`, 'Start a node, or name its --data-dir.')];
  }
  const faults: (Finding | undefined)[] = [];
  let secrets = 0;
  for (const folder of [...new Set(['', 'wallets', ...networkNames])].map((name) => join(dataDir, name))) {
    if (await isMissing(folder)) continue;
    faults.push(await faultOf(folder, 'directory'));
    // A folder that cannot be listed has just been reported.
    const names = await readdir(folder).catch(() => []);
    for (const name of names.filter((each) => SECRET_NAME.test(each))) {
      faults.push(await faultOf(join(folder, name), 'secret'));
      secrets++;
    }
  }
  const findings = faults.filter((fault) => fault !== undefined);
  if (findings.length > 0) return findings;
  return [passed(CHECK, `The data directory is private, with ${plural(secrets, 'secret file')} in it.`)];
}
