import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Role as RoleName } from '../../config/roles.js';
import type { Override, RoleState, RoutingResponse } from '../../server/admin/routing/types.js';
import { navigate, type PageParams } from '../lib/location.js';
import { formatTargets, Pool } from './pool.js';
import { RoleEditor } from './role-editor.js';

const PURPOSES: Record<RoleName, string> = {
  default: 'Whatever no other role takes',
  background: 'Titles, summaries and small jobs',
  think: 'Plan mode and high effort',
  longContext: 'Prompts too long for the others',
  webSearch: 'Searches of the web',
  image: 'Turns that hold an image',
  subagent: 'The work of subagents',
  execute: 'A task after its first edit',
};

interface RoleRowProps {
  state: RoleState;
  /** The page's parameters, if they ask for this role's editor. */
  link: PageParams | undefined;
  reload(): void;
}

export function RoleRow({ state, link, reload }: RoleRowProps): VNode {
  const { role, written, overrides } = state;
  const [wasOpened, setOpened] = useState(false);
  const [lastSave, setLastSave] = useState<RoutingResponse>();
  const button = useRef<HTMLButtonElement>(null);
  // An open editor keeps what was typed while a hand edit has left the file broken.
  const lastWritten = useRef(written);
  lastWritten.current = written ?? lastWritten.current;
  const edited = (wasOpened || link) && lastWritten.current;
  // What a save said holds only until the role changes again.
  const savedRevision = lastSave?.roles.find((saved) => saved.role === role)?.written?.revision;
  const saveWarnings = savedRevision === written?.revision ? lastSave?.warnings : undefined;

  const close = (): void => {
    setOpened(false);
    // Otherwise a reload would open the editor again.
    if (link) navigate('routing', {}, { replace: true });
    button.current?.focus();
  };
  const onSaved = (answer: RoutingResponse): void => {
    setLastSave(answer);
    reload();
    close();
  };
  return (
    <section class="role" aria-label={role}>
      <div>
        <h2>{role}</h2>
        <p class="remark">{PURPOSES[role]}</p>
      </div>
      <div class="stack">
        {edited ? (
          <RoleEditor
            key={link?.add}
            role={role}
            written={edited}
            added={link?.add}
            reload={reload}
            onSaved={onSaved}
            onClose={close}
          />
        ) : (
          <Pool pool={state} />
        )}
        {!edited && saveWarnings && (
          <p role="status" class={`note ${saveWarnings.length > 0 ? 'warn' : 'good'}`}>
            {saveWarnings.length > 0 ? `Saved, but note: ${saveWarnings.join(' ')}` : 'Saved.'}
          </p>
        )}
        {overrides.map((override) => (
          <OverrideNote key={override.source} override={override} own={written?.targets} />
        ))}
      </div>
      {written && (
        <button
          ref={button}
          type="button"
          aria-label={`Change ${role}`}
          aria-expanded={Boolean(edited)}
          onClick={() => (edited ? close() : setOpened(true))}
        >
          Change
        </button>
      )}
    </section>
  );
}

function OverrideNote({ override, own }: { override: Override; own: string[] | undefined }): VNode {
  const { source, targets, appliesHere } = override;
  const where = appliesHere ? 'here' : source === 'CCR_MODEL' ? 'outside this project' : 'in that project';
  return (
    <p class="note override">
      <code>{source}</code> overrides this role {where}, with {formatTargets(targets)}.
      {appliesHere && own && ` Your own config ${own.length > 0 ? `has ${formatTargets(own)}` : 'does not set it'}.`}
    </p>
  );
}
