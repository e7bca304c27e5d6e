/** Members sign only payments together. */
export const SHARED_PROOFS =
  'That needs the whole spend key, which nobody holds. It can prove payments that it received, and its view key shows the rest.';
