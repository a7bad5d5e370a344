import type { ComponentChildren, VNode } from 'preact';
import { useSetup } from '../lib/setup.js';

/** Without children, it says how to get requests into the history. */
export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <section class="card empty">
      <h2>{title}</h2>
      <p>{children ?? <NextStep />}</p>
    </section>
  );
}

function NextStep(): ComponentChildren {
  const setup = useSetup();
  if (!setup) return null;
  if (setup.recording === false) return 'Any that were made while the history was off were not recorded.';
  if (!setup.canLaunch) return 'The notice above has the next step. Requests show here once a router has served them.';
  return (
    <>
      Start Claude Code with <code>ccr code</code> and ask it something. Each request then shows here, with where it
      went, why, and what it cost.
    </>
  );
}
