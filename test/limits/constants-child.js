// Prints the values that the built product has for the constants asked for, as `{ file: { NAME: value } }`.
import { register } from 'node:module';

register('./constants-hook.js', import.meta.url);

const values = {};
for (const [file, names] of Object.entries(JSON.parse(process.argv[2]))) {
  const { askedConstants } = await import(`../../dist/${file}.js?constants=${names}`);
  values[file] = askedConstants;
}
// A limit is a number, or a plain object with numbers in it.
const isPlain = (value) => typeof value === 'object' && value?.constructor === Object;
const figuresAlone = (_, value) =>
  typeof value === 'bigint' ? Number(value) : typeof value === 'number' || isPlain(value) ? value : undefined;
console.log(JSON.stringify(values, figuresAlone));
