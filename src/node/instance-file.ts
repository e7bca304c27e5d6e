// A running node's note in its directory, by which a command finds that node and no other.
import { rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import type { Endpoint } from '../support/endpoint.js';
import { DamagedFileError, messageOf } from '../support/errors.js';
import type { Logger } from '../support/logger.js';
import { VersionedJsonFile } from '../support/versioned-json.js';

export interface Instance {
  /** Random, and new at each start, so that a note left by a crash fits no later holder of the port. */
  id: string;
  rpc: Endpoint;
}

const schema = z.object({
  instance_id: z.string().regex(/^[\da-f]{32}$/),
  rpc_host: z.string().max(255),
  rpc_port: z.int().min(1).max(65535),
  directory_id: z.string().max(64),
});

/** How this machine reaches a listener. `[::]` takes IPv4 too, and 127.0.0.1 is there where ::1 may not be. */
export const reachableAt = ({ host, port }: Endpoint): Endpoint => ({
  host: host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host,
  port,
});

export const instancePath = (directory: string): string => join(directory, 'instance.json');

function fileIn(directory: string): VersionedJsonFile<typeof schema> {
  const remedy = 'Name the node with --node. Its next start writes the file anew.';
  return new VersionedJsonFile(instancePath(directory), { what: 'note', version: 1, schema, maxBytes: 4096, remedy });
}

/** The same through a link, a rename or a bind mount, and different for a copy. */
async function directoryId(directory: string): Promise<string> {
  const { dev, ino } = await stat(directory, { bigint: true });
  return `${dev}:${ino}`;
}

/** Gives the function that removes the note. The caller owes the directory's lock. A node can run without a note. */
export async function noteInstance(
  directory: string,
  { id, rpc }: Instance,
  logger: Logger,
): Promise<() => Promise<void>> {
  const file = fileIn(directory);
  try {
    // A damaged note is replaced, and one of a newer format is not.
    await file.read().catch((error: unknown) => {
      if (!(error instanceof DamagedFileError)) throw error;
    });
    await file.write({
      instance_id: id,
      rpc_host: reachableAt(rpc).host,
      rpc_port: rpc.port,
      directory_id: await directoryId(directory),
    });
  } catch (error) {
    logger.warn(`Commands must name this node with --node, not --data-dir. ${messageOf(error)}`, {
      event: 'node.instance_unsaved',
    });
    return () => Promise.resolve();
  }
  return () => rm(file.path, { force: true }).catch(() => undefined);
}

/** Undefined if there is no note, or it was copied from another directory. The node may since have died. */
export async function readInstance(directory: string): Promise<Instance | undefined> {
  const note = await fileIn(directory).read();
  if (!note || note.directory_id !== (await directoryId(directory))) return undefined;
  return { id: note.instance_id, rpc: { host: note.rpc_host, port: note.rpc_port } };
}
