import type { Command } from '@oclif/core';
import type { NodeClient } from '../src/api/node-client.js';
import { CoinCyncCommand } from './command.js';
import { nodeClientFor, type NodeFlags, type nodeFlags } from './flags.js';

export interface ChosenNode {
  client: NodeClient;
  /** Known when the node was found through its data directory. */
  instanceId?: string;
}

/** A command about one running node, which its address or its data directory names. */
export abstract class NodeCommand<
  Self extends typeof Command & { flags: typeof nodeFlags },
> extends CoinCyncCommand<Self> {
  /** A flag outranks a variable, and that the settings file. Then an address outranks a directory. */
  protected async chooseNode(): Promise<ChosenNode> {
    const flags: NodeFlags = this.flags;
    const isNodeInFile = this.settings?.given.has('node') ?? false;
    const isByDirectory = this.isTyped('data-dir')
      ? !this.isTyped('node')
      : (flags.node === undefined || isNodeInFile) && !!process.env.COINCYNC_DATA_DIR;
    if (!isByDirectory) return { client: await nodeClientFor(this.network, flags) };
    const { nodeOfDirectory } = await import('./node-of-directory.js');
    return nodeOfDirectory(this.dataDir, this.network, flags);
  }
}
