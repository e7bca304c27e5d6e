/** Assembles a module that imports one shared memory. */
import {
  list,
  text,
  TYPE_CODES,
  unsigned,
  Writer,
  type Code,
  type I32,
  type Value,
  type ValueType,
} from './encoding.js';
import { END, times } from './instructions.js';
import { compile, MAX_PAGES, PAGE_BYTES, type Module } from './runtime.js';

const PREAMBLE = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTION = { types: 1, imports: 2, functions: 3, exports: 7, code: 10 };
const FUNCTION = 0;
const SHARED_MEMORY = [2, 3];

/** As a value, it is read. */
export type Local<Type extends ValueType> = Value<Type> & { set(value: Value<Type>): Code };

/** Declares a local variable of the function being defined. */
export type Declare = <Type extends ValueType>(type: Type) => Local<Type>;

/** Every parameter is an i32, and no function has a result. */
export type Call = (...operands: I32[]) => Code;

function local<Type extends ValueType>(index: number): Local<Type> {
  const encoded = unsigned(index);
  const read = [0x20, encoded] as Code[] & Local<Type>;
  read.set = (value) => [value, 0x21, encoded];
  return read;
}

export class ModuleBuilder {
  readonly #imports: Code[] = [];
  readonly #signatures: number[] = [];
  readonly #exports: Code[] = [];
  readonly #bodies: Code[][] = [];
  #mostParameters = 0;
  #count = 0;

  /** A constant address within the bytes that the memory is known to have needs no check of its bounds. */
  constructor(memoryBytes = 0) {
    const limits = [unsigned(Math.ceil(memoryBytes / PAGE_BYTES)), unsigned(MAX_PAGES)];
    this.#imports.push([text('memory'), text('memory'), SHARED_MEMORY, limits]);
  }

  /** The index that the next function will have. */
  get nextIndex(): number {
    return this.#count;
  }

  /** Imports come before any definition. */
  import(name: string, parameters: number): Call {
    this.#imports.push([text('functions'), text(name), FUNCTION, parameters]);
    return this.#add(parameters);
  }

  /** A function that has a name is exported. */
  define(
    name: string | undefined,
    parameters: number,
    body: (declare: Declare, ...parameters: Local<'i32'>[]) => Code,
  ): Call {
    const locals: Code[] = [];
    const declare: Declare = (type) => local(parameters + locals.push([1, TYPE_CODES[type]]) - 1);
    const code = body(declare, ...times(parameters, local<'i32'>));
    this.#bodies.push([list(locals), code, END]);
    this.#signatures.push(parameters);
    if (name) this.#exports.push([text(name), FUNCTION, unsigned(this.#count)]);
    return this.#add(parameters);
  }

  compile(): Module {
    const writer = new Writer();
    const section = (id: number, content: () => void): void => {
      writer.write([id]);
      writer.sized(content);
    };
    // Type n takes n parameters.
    const types = times(this.#mostParameters + 1, (count) => [0x60, list(times(count, () => TYPE_CODES.i32)), 0]);
    writer.write(PREAMBLE);
    section(SECTION.types, () => writer.write([list(types)]));
    section(SECTION.imports, () => writer.write([list(this.#imports)]));
    section(SECTION.functions, () => writer.write([list(this.#signatures)]));
    section(SECTION.exports, () => writer.write([list(this.#exports)]));
    section(SECTION.code, () => {
      writer.write([unsigned(this.#bodies.length)]);
      for (const body of this.#bodies) writer.sized(() => writer.write(body));
    });
    return compile(writer.bytes);
  }

  #add(parameters: number): Call {
    this.#mostParameters = Math.max(this.#mostParameters, parameters);
    const index = unsigned(this.#count++);
    return (...operands) => [operands, 0x10, index];
  }
}
