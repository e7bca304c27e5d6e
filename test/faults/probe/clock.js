// A wall clock that can be set, as an operator or NTP would. Timers and `performance.now()` are left alone.
const RealDate = Date;
let shiftMs = 0;
const now = () => RealDate.now() + shiftMs;

const ShiftedDate = new Proxy(RealDate, {
  construct: (target, parts, subclass) => Reflect.construct(target, parts.length > 0 ? parts : [now()], subclass),
  get: (target, name) => (name === 'now' ? now : target[name]),
});

/** From the true time, not from the last shift. */
export function shiftClock(hours) {
  globalThis.Date = ShiftedDate;
  shiftMs = hours * 3_600_000;
}
