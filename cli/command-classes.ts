// The class of a command other than the one that runs, whose flags' parsers the manifest does not hold.
import type { Command, Interfaces } from '@oclif/core';

/** Gives a command's class by its id. Without one, oclif imports the command's file. */
export type CommandSource = (id: string) => Command.Class;

let source: CommandSource | undefined;

export function takeCommandsFrom(classOf: CommandSource | undefined): void {
  source = classOf;
}

export async function commandClass(config: Interfaces.Config, id: string): Promise<Command.Class> {
  return source?.(id) ?? config.findCommand(id, { must: true }).load();
}
