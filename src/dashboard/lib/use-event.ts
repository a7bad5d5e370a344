import { useLayoutEffect, useState } from 'preact/hooks';

/** Renders the component again whenever `target` fires the event. Returns the number of events so far. */
export function useEvent(target: EventTarget, type: string): number {
  const [count, setCount] = useState(0);
  useLayoutEffect(() => {
    const listener = (): void => setCount((before) => before + 1);
    target.addEventListener(type, listener);
    return () => target.removeEventListener(type, listener);
  }, [target, type]);
  return count;
}
