// The rules of the files in test/surface/. Each line is one fact that users may rely on, and is kept for ever.

const REQUIRED = / required$/;

export const linesOf = (text) => text.split(/\r?\n/).filter(Boolean);

/** Whether a line is about `owner` or a part of it. */
export const isAbout = (line, owner) => line.startsWith(owner) && /^($|[ .:[(])/.test(line.slice(owner.length));

/**
 * `text` is the record with the additions in it. It loses no line and never takes up a new demand, so that a break
 * stays one however often the record is written.
 */
export function compareSurface(recordedText, currentLines) {
  const [recorded, current] = [new Set(linesOf(recordedText)), new Set(currentLines)];
  const isKept = (line) =>
    current.has(line) || (REQUIRED.test(line) && current.has(line.replace(REQUIRED, ' optional')));
  const isNewDemand = (line) => {
    if (!REQUIRED.test(line)) return false;
    const owner = line.replace(/[ .(][^ .(]+ required$/, '');
    return [...recorded].some((known) => isAbout(known, owner));
  };
  const fresh = [...current].filter((line) => !recorded.has(line));
  const additions = fresh.filter((line) => !isNewDemand(line));
  return {
    breaks: [
      ...[...recorded].filter((line) => !isKept(line)).map((line) => `Removed: ${line}`),
      ...fresh.filter(isNewDemand).map((line) => `Newly required: ${line}`),
    ].sort(),
    additions,
    text: `${[...recorded, ...additions].sort().join('\n')}\n`,
  };
}

export const demand = (path, isRequired) => `${path} ${isRequired ? 'required' : 'optional'}`;
