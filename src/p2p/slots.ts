// Who gets one of the limited places.
import { subnetOf } from './peer-address.js';

export const MAX_PEERS = 125;
export const MAX_OUTBOUND = 25;
/** The outbound places are never lent, so inbound peers cannot crowd them out. */
export const MAX_INBOUND: number = MAX_PEERS - MAX_OUTBOUND;
export const LEAST_UPLOAD_BYTES_PER_SECOND: number = 16 * 1024;

export interface Places {
  inbound: number;
  outbound: number;
}

const ALL_PLACES: Places = { inbound: MAX_INBOUND, outbound: MAX_OUTBOUND };

export interface Occupant {
  id: string;
  isOutbound: boolean;
  ip: string | undefined;
  dialled: { isManual: boolean } | undefined;
  isTooOld?: boolean;
}

export type Placement<T> = { is: 'free' } | { is: 'full' } | { is: 'in-place-of'; peer: T };

const subnetOfPeer = ({ ip }: Occupant): string => subnetOf(ip ?? '');

/** `peers` is oldest first. */
export function placeFor<T extends Occupant>(
  newcomer: Occupant,
  peers: readonly T[],
  places: Places = ALL_PLACES,
): Placement<T> {
  const alike = peers.filter(({ isOutbound }) => isOutbound === newcomer.isOutbound);
  if (alike.length < (newcomer.isOutbound ? places.outbound : places.inbound)) return { is: 'free' };
  const peer = newcomer.isOutbound
    ? newcomer.dialled?.isManual && alike.findLast(({ dialled }) => !dialled?.isManual)
    : (alike.findLast(({ isTooOld }) => isTooOld && !newcomer.isTooOld) ?? newestOfCrowdedSubnet(newcomer, alike));
  return peer ? { is: 'in-place-of', peer } : { is: 'full' };
}

/** So that one party's addresses cannot hold every inbound place. */
function newestOfCrowdedSubnet<T extends Occupant>(newcomer: Occupant, inbound: readonly T[]): T | undefined {
  const counts = new Map<string, number>();
  for (const subnet of inbound.map(subnetOfPeer)) counts.set(subnet, (counts.get(subnet) ?? 0) + 1);
  const most = Math.max(...counts.values());
  if (most <= (counts.get(subnetOfPeer(newcomer)) ?? 0) + 1) return undefined;
  return inbound.findLast((peer) => counts.get(subnetOfPeer(peer)) === most);
}

/** Of two links between the same nodes, both ends keep the one that the lower identity dialled; else the newer. */
export function replacesTwin(newcomer: Occupant, twin: Occupant, ownId: string): boolean {
  return newcomer.isOutbound === twin.isOutbound || newcomer.isOutbound === ownId < newcomer.id;
}
