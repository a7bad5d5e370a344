/** Choices that are the same on every run from one seed. */
export function seeded(seed) {
  let state = seed;
  const below = (limit) => {
    state = (state * 48271) % 2147483647;
    return state % limit;
  };
  return { below, pick: (list) => list[below(list.length)], chance: (share) => below(1000) < share * 1000 };
}
