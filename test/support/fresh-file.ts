// Runs before each test file that shares a process. Support modules then load again, and register their hooks again.
import { afterAll, vi } from 'vitest';
import { setRunningCommand } from '../../src/support/running-command.js';

vi.resetModules();
// The product stays loaded, and an earlier file may have run a command in this process.
setRunningCommand(undefined);
afterAll(() => void vi.restoreAllMocks());
