import type { Command } from '@oclif/core';
import { pathFlag } from '../../flags.js';
import { WalletCommand, type walletFileFlags } from '../command.js';
import type { Inbox } from './folder.js';

export const requiredExchangeFlags = {
  exchange: pathFlag({ description: 'The folder that the members sync or carry', required: true }),
};

/** A command that may read the messages of a shared wallet's members. */
export abstract class ExchangeCommand<
  Self extends typeof Command & { flags: typeof walletFileFlags },
> extends WalletCommand<Self> {
  /** Refuses a folder that will not do before it asks for the password, and then a wallet that is not shared. */
  protected async openExchange(directory: string, use: 'read' | 'write to'): Promise<Inbox> {
    const { checkFolder, readInbox } = await import('./folder.js');
    const { findReadership } = await import('../operations/proposals.js');
    await checkFolder(directory, use);
    return readInbox(directory, this.network, await this.perform(findReadership, {}));
  }
}
