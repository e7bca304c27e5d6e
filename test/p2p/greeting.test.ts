import { expect, it, onTestFinished, vi } from 'vitest';
import { PeerSet } from '../../src/p2p/peer-set.js';

const hash = new Uint8Array(32);
const tip = { hash, height: 0, work: 1n };
const hello = { version: 1, genesis: hash, fixedDifficulty: 1n, time: 5, tip, port: 1, onion: '', agent: 'test' };
const fail = () => {
  throw new Error('broken');
};

function admit(helloFor, parts = {}) {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const link = { send: vi.fn(), listen: vi.fn(), close: vi.fn(), abort: vi.fn(), ...parts };
  return { link, admitted: new PeerSet({ helloFor } as never).admit(link as never) };
}

it.each([
  ['made', fail, {}],
  ['encoded', () => ({ ...hello, tip: undefined }), {}],
  ['listened for', () => hello, { listen: fail }],
])('a hello that cannot be %s leaves no timer and no link', async (_, helloFor, parts) => {
  const { link, admitted } = admit(helloFor, parts);
  await expect(admitted).rejects.toThrow();
  expect([vi.getTimerCount(), link.abort.mock.calls.length]).toEqual([0, 1]);
});

it('a peer that sends no hello is put out after ten seconds', async () => {
  const { link, admitted } = admit(() => hello);
  vi.advanceTimersByTime(9999);
  expect(link.close).not.toHaveBeenCalled();
  vi.advanceTimersByTime(1);
  await expect(admitted).rejects.toThrow('it sent no hello');
});
