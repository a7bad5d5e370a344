import type { VNode } from 'preact';
import { useSetup } from '../lib/setup.js';
import { markCode } from './mark-code.js';

/** Says what is wrong with the config or missing from it, and the next step. */
export function SetupBanner(): VNode | null {
  const notices = useSetup()?.notices ?? [];
  if (!notices[0]) return null;
  return (
    <section class={`setup rows ${notices[0].level}`} aria-label="Setup" aria-live="polite">
      {notices.map(({ kind, title, detail, advice }) => (
        <div key={kind}>
          <h2>{title}</h2>
          {detail && <pre>{detail}</pre>}
          <p>{markCode(advice)}</p>
        </div>
      ))}
    </section>
  );
}
