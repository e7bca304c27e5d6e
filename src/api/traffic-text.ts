// Traffic and its limits, in the words that every display shares.
import { formatBytes } from '../support/disk.js';
import { formatCount } from '../support/text.js';
import type { NodeResult } from './node-methods.js';

type Traffic = NodeResult<'get_traffic'>;

export const rateText = (bytesPerSecond: number): string => `${formatBytes(bytesPerSecond)}/s`;

export const trafficText = ({ bytes_sent, bytes_received }: Traffic): string =>
  `${formatBytes(bytes_sent)} sent, ${formatBytes(bytes_received)} received`;

export function limitsText(traffic: Traffic): string {
  const upload = traffic.max_upload_bytes_per_sec;
  return [
    `${traffic.max_outbound} peers out, ${traffic.max_inbound} in`,
    upload !== null && `upload ${rateText(upload)}`,
    traffic.listed_only && `listed peers only, ${formatCount(traffic.turned_away)} turned away`,
  ]
    .filter(Boolean)
    .join('; ');
}
