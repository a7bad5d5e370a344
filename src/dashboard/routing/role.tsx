import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Role as RoleName } from '../../config/roles.js';
import type { RoutingResponse, TargetState } from '../../server/admin/routing/types.js';
import { RoleEditor } from './role-editor.js';
import { Targets } from './targets.js';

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
  role: RoleName;
  targets: TargetState[];
  choices: string[];
  editable: boolean;
  onSaved(answer: RoutingResponse): void;
}

export function RoleRow({ role, targets, choices, editable, onSaved }: RoleRowProps): VNode {
  const [isEditing, setEditing] = useState(false);
  const button = useRef<HTMLButtonElement>(null);
  const close = (): void => {
    setEditing(false);
    button.current?.focus();
  };
  return (
    <section class="role" aria-label={role}>
      <div>
        <h2>{role}</h2>
        <p class="remark">{PURPOSES[role]}</p>
      </div>
      {isEditing ? (
        <RoleEditor
          role={role}
          initial={targets.map(({ id }) => id)}
          choices={choices}
          onSaved={onSaved}
          onClose={close}
        />
      ) : (
        <Targets targets={targets} />
      )}
      {editable && (
        <button
          ref={button}
          type="button"
          aria-label={`Change ${role}`}
          aria-expanded={isEditing}
          onClick={() => setEditing(!isEditing)}
        >
          Change
        </button>
      )}
    </section>
  );
}
