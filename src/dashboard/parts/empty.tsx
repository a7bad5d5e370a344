import type { ComponentChildren, VNode } from 'preact';

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <section class="card empty">
      <h2>{title}</h2>
      <p>
        {children ?? (
          <>
            Start Claude Code with <code>ccr code</code> and ask it something. Each request then shows here, with where
            it went, why, and what it cost.
          </>
        )}
      </p>
    </section>
  );
}
