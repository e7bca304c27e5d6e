// libp2p calls Promise.withResolvers, which Node has from version 22.
(Promise as { withResolvers?: unknown }).withResolvers ??= (): object => {
  const parts: Record<string, unknown> = {};
  parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
  return parts;
};
