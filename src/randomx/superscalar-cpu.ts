/** The imaginary processor that SuperscalarHash programs are made to keep busy (RandomX specification, 6.2). */

/** An operation's position is its number in an encoded program. */
export const OPERATIONS = [
  'ISUB_R',
  'IXOR_R',
  'IADD_RS',
  'IMUL_R',
  'IROR_C',
  'IADD_C',
  'IXOR_C',
  'IMULH_R',
  'ISMULH_R',
  'IMUL_RCP',
] as const;
export type Operation = (typeof OPERATIONS)[number];

export const TARGET_CYCLES = 170;

/** Ports as bits, the lowest tried first. */
const P5 = 1;
const P0 = 2;
const P1 = 4;
const ANY_PORT = P5 | P0 | P1;

export interface MacroOp {
  /** For each micro-op, the ports that can run it. */
  ports: readonly number[];
  latency: number;
  picksSource?: true;
  picksDestination?: true;
  writesResult?: true;
  waitsForPrevious?: true;
}

const withConstant = (port: number, latency: number): MacroOp => ({
  ports: [port],
  latency,
  picksDestination: true,
  writesResult: true,
});
const withRegister = (port: number, latency: number): MacroOp => ({
  ...withConstant(port, latency),
  picksSource: true,
});
const HIGH_PRODUCT: MacroOp[] = [
  { ports: [], latency: 0, picksDestination: true },
  { ports: [P1, P5], latency: 4, picksSource: true, writesResult: true },
  { ports: [], latency: 0 },
];

export const MACRO_OPS: Record<Operation, readonly MacroOp[]> = {
  ISUB_R: [withRegister(ANY_PORT, 1)],
  IXOR_R: [withRegister(ANY_PORT, 1)],
  IADD_RS: [withRegister(P0 | P1, 1)],
  IMUL_R: [withRegister(P1, 3)],
  IROR_C: [withConstant(P0 | P5, 1)],
  IADD_C: [withConstant(ANY_PORT, 1)],
  IXOR_C: [withConstant(ANY_PORT, 1)],
  IMULH_R: HIGH_PRODUCT,
  ISMULH_R: HIGH_PRODUCT,
  IMUL_RCP: [
    { ports: [ANY_PORT], latency: 1 },
    { ...withConstant(P1, 3), waitsForPrevious: true },
  ],
};

/** What may start in a decoder slot, in the order that a random byte indexes. */
export type Slot = readonly Operation[];
const SHORT: Slot = ['ISUB_R', 'IXOR_R'];
const LAST_SHORT: Slot = [...SHORT, 'IMULH_R', 'ISMULH_R'];
const MEDIUM: Slot = ['IROR_C', 'IADD_RS'];
const LONG: Slot = ['IXOR_C', 'IADD_C'];

/** The decoder groups of table 6.3.1, with table 6.3.2 applied to each slot. */
export const DECODER_GROUPS: readonly (readonly Slot[])[] = [
  [MEDIUM, LONG, MEDIUM],
  [LONG, SHORT, SHORT, LAST_SHORT],
  [SHORT, LONG, SHORT, LAST_SHORT],
  [MEDIUM, LONG, LAST_SHORT],
  [['IMUL_R'], ['IMUL_R'], ['IMUL_R'], MEDIUM],
  [SHORT, SHORT, ['IMUL_RCP']],
];

/** Which ports are taken in which cycle. */
export class PortSchedule {
  readonly #busy = new Uint8Array(TARGET_CYCLES + 4);

  /** The first cycle, from the given one, with a free port for every micro-op. */
  firstFree({ ports }: MacroOp, from: number): number | undefined {
    if (ports.length === 0) return from;
    for (let cycle = from; cycle < this.#busy.length; cycle++) {
      if (ports.every((allowed) => allowed & ~this.#busy[cycle])) return cycle;
    }
    return undefined;
  }

  reserve({ ports }: MacroOp, cycle: number): void {
    for (const allowed of ports) {
      const free = allowed & ~this.#busy[cycle];
      this.#busy[cycle] |= free & -free;
    }
  }
}
