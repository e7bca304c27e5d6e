import { constants } from 'node:os';
import { expect, test } from 'vitest';
import { errorNameOf } from '../../src/database/error-names.js';

test("LMDB's error numbers are read as those of the system that gave them", () => {
  const { EIO, ENOSPC } = constants.errno;
  expect([EIO, ENOSPC].map((code) => errorNameOf(code, 'linux'))).toEqual(['EIO', 'ENOSPC']);
  expect([5, 112, 28].map((code) => errorNameOf(code, 'win32'))).toEqual(['EACCES', 'ENOSPC', undefined]);
});
