// Which calls to a node may share a circuit of the proxy, and so be known to come from one user.
import { newCircuit } from '../support/proxy.js';
import type { NodeMethods } from './node-methods.js';

/** It goes by the method's name, so that no caller can forget it. */
export class NodeCircuits {
  private readonly proofs = newCircuit();
  private nextPayment = newCircuit();

  /** Undefined for the client's own circuit, which carries its scans. */
  circuitFor(name: keyof NodeMethods): string | undefined {
    switch (name) {
      // The same for every wallet, and many calls, but they show that a payment is coming.
      case 'get_fee_estimate':
      case 'get_output_counts':
        return this.nextPayment;
      case 'get_outputs':
      case 'get_set_window':
      case 'send_raw_transaction':
        this.nextPayment = newCircuit();
        return newCircuit();
      case 'get_transaction':
      case 'get_nullifier_heights':
        return this.proofs;
      default:
        return undefined;
    }
  }
}
