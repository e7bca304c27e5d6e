// Builds of the RandomX engine without Node. Linux on x86-64, with GCC and its ARM64 cross compiler.
import { arm64Gcc, build, gcc, objectOf, sourcesOf } from './builds.js';

const DRIVER = 'checks/randomx_driver.c';
const WRAPPED = ['-Wl,--wrap=rx_argon2_fill', '-Wl,--wrap=getauxval'];

const engineSources = (arch) => sourcesOf('randomx', arch).filter((source) => /\/rx_/.test(source));

/** A program for qemu-aarch64. */
export function buildArm64Engine(directory, optimisation, driver = DRIVER) {
  const flags = [optimisation, '-Wall', '-Wextra', '-Werror'];
  return build(arm64Gcc, directory, [driver, ...engineSources('arm64')], () => flags, ['-static', ...WRAPPED]);
}

/** It takes the engine from the objects of the addon's own build, so only the driver is compiled. */
export function buildX86Engine(directory) {
  return build(gcc, directory, [DRIVER], () => ['-O1'], [...engineSources('x64').map(objectOf), ...WRAPPED]);
}
