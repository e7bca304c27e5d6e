export const sum = (amounts: readonly bigint[]): bigint => amounts.reduce((total, amount) => total + amount, 0n);

export const least = (left: bigint, right: bigint): bigint => (left < right ? left : right);

/**
 * Divides `amount` in proportion to the weights, exactly. Each part is rounded down, and the units left over go to
 * those that lost most by that, the earlier among equals.
 */
export function apportion(amount: bigint, weights: readonly bigint[]): bigint[] {
  const whole = sum(weights);
  const parts = weights.map((weight) => (amount * weight) / whole);
  const byLoss = weights
    .map((weight, index) => ({ index, loss: (amount * weight) % whole }))
    .sort((left, right) => Number(right.loss - left.loss));
  for (const { index } of byLoss.slice(0, Number(amount - sum(parts)))) parts[index] += 1n;
  return parts;
}
