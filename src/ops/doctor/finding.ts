export interface Finding {
  check: string;
  /** `unknown` is a check that could not be made. Only a `problem` fails the command. */
  status: 'ok' | 'warning' | 'problem' | 'unknown';
  message: string;
  /** Null when all is well, and only then. */
  fix: string | null;
}

export function passed(check: string, message: string): Finding {
  return { check, status: 'ok', message, fix: null };
}

export function found(check: string, status: Exclude<Finding['status'], 'ok'>, message: string, fix: string): Finding {
  return { check, status, message, fix };
}
