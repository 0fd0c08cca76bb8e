/** Checks a value that must fit 32 bits. `place` names it in the error. */
export function word(place: () => string, value: number): number {
  if (typeof value !== "number" || value >>> 0 !== value) {
    throw new RangeError(`${place()} is ${value}; give a whole number from 0 to 4294967295`);
  }
  return value;
}

/** Checks and copies `values[start..start + count]`. Errors count positions from `offset`. */
export function words(
  name: string,
  values: ArrayLike<number>,
  start: number,
  count: number,
  offset = 0,
): number[] {
  const part: number[] = [];
  let at = start;
  const place = (): string => `${name}[${offset + at}]`;
  for (const end = Math.min(values.length, start + count); at < end; at++) {
    part.push(word(place, values[at]));
  }
  return part;
}
