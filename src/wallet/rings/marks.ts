import { hasSpendMark } from '../../crypto/clsag.js';
import { toHex } from '../../support/bytes.js';
import type { MarkReader } from '../spending/marks.js';

export const readRingMarks: MarkReader = ({ keyImages, rings }, find, viewSecret) =>
  rings?.inputs.slice(0, keyImages.length).flatMap(({ publicKeys, responses }, input) => {
    const shown = publicKeys.flatMap((member, position) => {
      const coin = find(toHex(member));
      if (coin === undefined) return [];
      const keyImage = keyImages[input];
      const isMarked =
        responses.length === publicKeys.length &&
        hasSpendMark(viewSecret, keyImage, rings.signingHash, responses, position);
      return [{ coin, keyImage, isMarked }];
    });
    const isInUnmarkedSpend = shown.length === publicKeys.length && !shown.some(({ isMarked }) => isMarked);
    return isInUnmarkedSpend ? shown.map((each) => ({ ...each, isInUnmarkedSpend })) : shown;
  }) ?? [];
