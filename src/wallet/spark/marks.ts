// The spend mark of version 2: docs/spark-protocol.md, section 6.
import { taggedHash } from '../../crypto/hash.js';
import type { Point } from '../../crypto/point.js';
import type { Scalar } from '../../crypto/scalar.js';
import { SPEND_MARK_BYTES } from '../../protocol/spending.js';
import { toHex } from '../../support/bytes.js';
import type { MarkReader } from '../spending/marks.js';

/** Given a mark in place of the key, it gives the key's first bytes back. */
export function spendMarkOf(markSecret: Scalar, keyImage: Point, publicKey: Point): Uint8Array {
  const pad = taggedHash('spark-mark', markSecret, keyImage);
  return Uint8Array.from(publicKey.subarray(0, SPEND_MARK_BYTES), (byte, i) => byte ^ pad[i]);
}

/** It gives `find` the `keyPrefixOf` a public key. */
export const readSparkMarks: MarkReader = ({ keyImages, spendMarks = [] }, find, viewSecret) =>
  spendMarks.flatMap((mark, input) => {
    const keyImage = keyImages[input];
    const coin = find(toHex(spendMarkOf(viewSecret, keyImage, mark)));
    return coin === undefined ? [] : [{ coin, keyImage, isMarked: true }];
  });
