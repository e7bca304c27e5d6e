// What the finders of changes share.
import type { Notice } from '../../api/notice.js';
import type { PendingIncoming } from '../scanning/mempool-scan.js';
import type { WalletContent } from '../state/content.js';
import type { NoticeStart } from '../state/notices.js';

export type News = Pick<Notice, 'type' | 'invoice' | 'transfer'>;

/** One comparison of a wallet that is at its node's tip with what was last told. */
export interface Look {
  content: WalletContent;
  pending: readonly PendingIncoming[];
  /** While it is set, what happened before it is noted and not told. */
  start: NoticeStart | undefined;
  /** Without room, a change is left as it is, to be found again. */
  hasRoom: () => boolean;
  tell: (news: News) => void;
}
