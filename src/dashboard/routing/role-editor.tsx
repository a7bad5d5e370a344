import type { VNode } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { RoutingResponse } from '../../server/admin/routing/types.js';
import { fetchApi, getErrorMessage } from '../lib/api.js';
import { ErrorMessage } from '../parts/error-message.js';

interface RoleEditorProps {
  role: string;
  initial: string[];
  choices: string[];
  onSaved(answer: RoutingResponse): void;
  onClose(): void;
}

export function RoleEditor({ role, initial, choices, onSaved, onClose }: RoleEditorProps): VNode {
  const [targets, setTargets] = useState(initial.length > 0 ? initial : ['']);
  const [saveError, setSaveError] = useState<string>();
  const form = useRef<HTMLFormElement>(null);
  const choicesId = useId();
  useLayoutEffect(() => {
    const inputs = [...(form.current?.querySelectorAll('input') ?? [])];
    (inputs.find((input) => input.value === '') ?? inputs[0])?.focus();
  }, [targets.length]);

  const save = async (event: Event): Promise<void> => {
    event.preventDefault();
    try {
      const answer = await fetchApi<RoutingResponse>(`routing/${role}`, {
        method: 'PUT',
        body: { targets: targets.map((target) => target.trim()).filter(Boolean) },
      });
      onSaved(answer);
      onClose();
    } catch (error) {
      setSaveError(getErrorMessage(error));
    }
  };

  return (
    <form ref={form} class="editor" onSubmit={save} onKeyDown={(event) => event.key === 'Escape' && onClose()}>
      {targets.map((target, index) => (
        <div key={index} class="controls">
          <input
            aria-label={`Target ${index + 1}`}
            placeholder="provider,model"
            list={choicesId}
            spellcheck={false}
            value={target}
            onInput={(event) => setTargets(targets.with(index, event.currentTarget.value))}
          />
          <button
            type="button"
            aria-label={`Move target ${index + 1} up`}
            disabled={index === 0}
            onClick={() => setTargets(targets.toSpliced(index, 1).toSpliced(index - 1, 0, target))}
          >
            ↑
          </button>
          <button
            type="button"
            aria-label={`Remove target ${index + 1}`}
            onClick={() => setTargets(targets.toSpliced(index, 1))}
          >
            ×
          </button>
        </div>
      ))}
      <datalist id={choicesId}>
        {choices.map((choice) => (
          <option key={choice} value={choice} />
        ))}
      </datalist>
      <ErrorMessage message={saveError} />
      <div class="controls">
        <button type="submit" class="primary">
          Save
        </button>
        <button type="button" onClick={() => setTargets([...targets, ''])}>
          Add a target
        </button>
        <button type="button" onClick={onClose}>
          Cancel
        </button>
      </div>
    </form>
  );
}
