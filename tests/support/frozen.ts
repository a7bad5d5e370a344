/** Turns and attempts share their messages, so code that changed one would spoil the next. On this copy, it throws. */
export function frozen(value) {
  const freeze = (part) => {
    if (typeof part === 'object' && part !== null) Object.values(part).forEach(freeze);
    return Object.freeze(part);
  };
  return freeze(structuredClone(value));
}
