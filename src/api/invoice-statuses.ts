// Apart from the schemas, so that a command can name them without loading zod.
export const INVOICE_STATUSES = ['open', 'confirming', 'underpaid', 'paid', 'overpaid', 'expired'] as const;
