// Preloaded into each process and thread of a sanitised run, so that the product itself needs no switch for it.
const { dlopen, env } = process;
process.dlopen = (module, path, ...flags) =>
  dlopen(module, path.endsWith('coincync.node') ? env.COINCYNC_SANITISED_ADDON : path, ...flags);
