type Step = () => unknown;

/** Undoes the steps of a start-up, last first. */
export class Teardown {
  private readonly steps: Step[] = [];
  private running: Promise<void> | undefined;

  /** Runs `start`, and undoes what it had done if it fails. */
  static async guard<T>(start: (teardown: Teardown) => Promise<T>): Promise<T> {
    const teardown = new Teardown();
    try {
      return await start(teardown);
    } catch (error) {
      await teardown.run().catch(() => undefined);
      throw error;
    }
  }

  /** Runs `work`, and undoes its steps however it ends. */
  static during<T>(work: (teardown: Teardown) => Promise<T>): Promise<T> {
    const teardown = new Teardown();
    return work(teardown).finally(() => teardown.run());
  }

  add(step: Step): void {
    this.steps.push(step);
  }

  /** Every step runs once, even after one has failed; the first failure is then thrown. */
  run(): Promise<void> {
    return (this.running ??= this.runSteps());
  }

  private async runSteps(): Promise<void> {
    const failures: unknown[] = [];
    for (const step of this.steps.toReversed()) {
      try {
        await step();
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
  }
}
