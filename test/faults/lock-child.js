// Takes a lock, says so, and keeps it until its input ends. Its arguments are the path and a command's name.
import { acquireLock } from '../../dist/src/support/lock.js';
import { setRunningCommand } from '../../dist/src/support/running-command.js';

const [path, command] = process.argv.slice(2);
setRunningCommand(command);
try {
  const lock = await acquireLock(path, (holder) => `held by ${holder}`);
  console.log('locked');
  process.stdin.on('end', () => void lock.release()).resume();
} catch (error) {
  console.log(error.message);
}
