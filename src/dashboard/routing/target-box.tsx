import type { VNode } from 'preact';
import { useId } from 'preact/hooks';
import type { TargetHint } from '../../server/admin/routing/types.js';

interface TargetBoxProps {
  targets: string[];
  index: number;
  hint: TargetHint | undefined;
  suggestionsId: string;
  /** `focusIndex` names the box that is to have the focus afterwards, if that is to move. */
  onChange(targets: string[], focusIndex?: number): void;
}

/** One target of the list that is being edited, with its hint and the button that applies the hint. */
export function TargetBox({ targets, index, hint, suggestionsId, onChange }: TargetBoxProps): VNode {
  const hintId = useId();
  const target = targets[index] ?? '';
  const replacement = hint?.replacement;
  return (
    <div>
      <div class="controls">
        <input
          aria-label={`Target ${index + 1}`}
          aria-invalid={hint?.isError}
          aria-describedby={hint && hintId}
          placeholder="provider,model"
          list={suggestionsId}
          spellcheck={false}
          autocomplete="off"
          autocapitalize="off"
          value={target}
          onInput={(event) => onChange(targets.with(index, event.currentTarget.value))}
        />
        <button
          type="button"
          aria-label={`Move target ${index + 1} up`}
          disabled={index === 0}
          onClick={() => onChange(targets.toSpliced(index, 1).toSpliced(index - 1, 0, target), index - 1)}
        >
          ↑
        </button>
        <button
          type="button"
          aria-label={`Remove target ${index + 1}`}
          onClick={() => onChange(targets.toSpliced(index, 1), index)}
        >
          ×
        </button>
      </div>
      {hint && (
        <div class={`hint ${hint.isError ? 'bad' : 'warn'}`}>
          <span id={hintId} role={hint.isError ? 'alert' : 'status'}>
            {hint.message}
          </span>
          {replacement && (
            <button type="button" onClick={() => onChange(targets.toSpliced(index, 1, ...replacement), index)}>
              {describeFix(replacement)}
            </button>
          )}
        </div>
      )}
    </div>
  );
}

function describeFix(replacement: string[]): string {
  if (replacement.length === 0) return 'Remove this one';
  return replacement.length === 1 ? `Use ${replacement[0]}` : 'Split them';
}
