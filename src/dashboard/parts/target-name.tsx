import type { VNode } from 'preact';

/** Shows a target's id so that it wraps after the provider, rather than in the middle of a word. */
export function TargetName({ id }: { id: string }): VNode {
  const modelAt = id.indexOf(',') + 1;
  return (
    <>
      <span class="plain">{id.slice(0, modelAt)}</span>
      <wbr />
      {id.slice(modelAt)}
    </>
  );
}
