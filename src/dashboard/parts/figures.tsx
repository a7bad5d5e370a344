import type { ComponentChildren, VNode } from 'preact';

export type Figure = [name: string, value: string, remark: ComponentChildren];

/** A view's headline figures, each on a card. */
export function Figures({ figures }: { figures: Figure[] }): VNode {
  return (
    <dl class="figures">
      {figures.map(([name, value, remark]) => (
        <div key={name} class="card">
          <dt>{name}</dt>
          <dd class="figure">{value}</dd>
          <dd class="remark">{remark}</dd>
        </div>
      ))}
    </dl>
  );
}
