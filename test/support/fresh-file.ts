// Runs before each test file that shares a process. Support modules then load again, and register their hooks again.
import { afterAll, vi } from 'vitest';

vi.resetModules();
afterAll(() => void vi.restoreAllMocks());
