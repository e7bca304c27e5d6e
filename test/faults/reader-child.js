// Reads a database that another process writes. Its arguments are the file's description, a mode and a parameter.
import { Buffer } from 'node:buffer';
import { writeFileSync } from 'node:fs';
import { VersionedDatabase } from '../../dist/src/database/database.js';

const [described, mode, parameter] = process.argv.slice(2);
const open = () => new VersionedDatabase({ ...JSON.parse(described), isReadOnly: true });

if (mode === 'once') {
  writeFileSync(parameter, '');
  const database = open();
  console.log(Buffer.from(database.table('keys').get(Buffer.from('key'))).toString());
  await database.close();
} else if (mode === 'killed') {
  open().snapshot();
  process.kill(process.pid, 'SIGKILL');
} else {
  for (let i = 0; i < Number(parameter); i++) {
    const database = open();
    await database.verify();
    await database.close();
  }
}
