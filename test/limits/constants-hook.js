// A module loader's hook. Importing `file.js?constants=A,B` runs the file, and also exports those two of its constants.
export async function load(url, context, nextLoad) {
  const loaded = await nextLoad(url, context);
  const names = new URL(url).searchParams.get('constants');
  return names ? { ...loaded, source: `${loaded.source}\nexport const askedConstants = { ${names} };` } : loaded;
}
