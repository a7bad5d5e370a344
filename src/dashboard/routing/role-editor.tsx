import type { VNode } from 'preact';
import { useEffect, useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { RoleReview, RoutingResponse, WrittenRole } from '../../server/admin/routing/types.js';
import { ApiError, fetchApi, getErrorMessage } from '../lib/api.js';
import { useApi } from '../lib/load.js';
import { toHref } from '../lib/location.js';
import { ErrorMessage } from '../parts/error-message.js';
import { formatTargets, Preferences, Warnings } from './pool.js';
import { TargetBox } from './target-box.js';
import { useReview } from './use-review.js';

interface RoleEditorProps {
  role: string;
  /** The role as the file had it at the latest refresh. */
  written: WrittenRole;
  /** A target to put first. */
  added: string | undefined;
  reload(): void;
  onSaved(answer: RoutingResponse): void;
  onClose(): void;
}

function toBoxes({ targets }: WrittenRole, added?: string): string[] {
  if (added) return [added, ...targets.filter((target) => target.replace(/\s/g, '') !== added)];
  return targets.length > 0 ? targets : [''];
}

const hasErrors = ({ error, hints }: RoleReview): boolean => error !== null || hints.some(({ isError }) => isError);
const hasFindings = (review: RoleReview): boolean =>
  hasErrors(review) || review.hints.length + review.warnings.length > 0;

export function RoleEditor({ role, written, added, reload, onSaved, onClose }: RoleEditorProps): VNode {
  // The revision that the edit started from.
  const [revision, setRevision] = useState(written.revision);
  const [targets, setTargets] = useState(toBoxes(written, added));
  const [focus, setFocus] = useState({ index: 0 });
  const [saveError, setSaveError] = useState<string>();
  const [wasHeldBack, setHeldBack] = useState(false);
  const { review, error, preferences, reviewNow } = useReview(role, targets, written.revision);
  const suggestions = useApi<{ targets: string[] }>('routing/suggestions').data?.targets ?? [];
  const suggestionsId = useId();
  const form = useRef<HTMLFormElement>(null);
  const isTouched = useRef(false);
  const isStale = revision !== written.revision;

  const change = (changed: string[], focusIndex?: number): void => {
    isTouched.current = true;
    setTargets(changed.length > 0 ? changed : ['']);
    setSaveError(undefined);
    setHeldBack(false);
    if (focusIndex !== undefined) setFocus({ index: focusIndex });
  };
  const startAgain = (first?: string): void => {
    setRevision(written.revision);
    setTargets(toBoxes(written, first));
    setFocus({ index: 0 });
  };
  // The page may have been seconds old when the editor opened. Until something is typed, it can follow the file.
  useEffect(reload, []);
  useLayoutEffect(() => {
    if (isStale && !isTouched.current) startAgain(added);
  }, [isStale]);
  useLayoutEffect(() => {
    const inputs = [...(form.current?.querySelectorAll('input') ?? [])];
    (inputs[focus.index] ?? inputs.at(-1))?.focus();
  }, [focus]);

  const save = async (expectedRevision: string): Promise<void> => {
    isTouched.current = true;
    const body = { targets: targets.map((target) => target.trim()).filter(Boolean), revision: expectedRevision };
    try {
      onSaved(await fetchApi<RoutingResponse>(`routing/${role}`, { method: 'PUT', body }));
    } catch (failure) {
      // The file's version comes with the refresh, and the conflict is then shown.
      if (failure instanceof ApiError && failure.status === 409) reload();
      else setSaveError(getErrorMessage(failure));
    }
  };
  // A warning may arrive too late to be read, so Enter and Save stop at one. Only "Save anyway" goes past it.
  const submit = async (event: Event): Promise<void> => {
    event.preventDefault();
    const latest = await reviewNow();
    if (!latest || isStale) return;
    if (hasFindings(latest)) setHeldBack(true);
    else await save(revision);
  };
  const canSaveAnyway = review !== undefined && !hasErrors(review);

  return (
    <form ref={form} class="stack editor" onSubmit={submit} onKeyDown={(event) => event.key === 'Escape' && onClose()}>
      {targets.map((_, index) => (
        <TargetBox
          key={index}
          targets={targets}
          index={index}
          hint={review?.hints.find((hint) => hint.index === index)}
          suggestionsId={suggestionsId}
          onChange={change}
        />
      ))}
      <datalist id={suggestionsId}>
        {suggestions.map((suggestion) => (
          <option key={suggestion} value={suggestion} />
        ))}
      </datalist>
      <div class="controls">
        <button type="button" onClick={() => change([...targets, ''], targets.length)}>
          Add a target
        </button>
        <a href={toHref('models')}>Browse the models</a>
      </div>
      <Preferences pool={{ preferences, tried: review?.tried ?? null }} />
      <div class="findings" aria-live="polite">
        <Warnings warnings={review?.warnings ?? []} />
      </div>
      <ErrorMessage message={saveError ?? error ?? review?.error} />
      {isStale && (
        <div class="note warn" role="alert">
          This role was edited in the file after you opened it, so nothing is saved yet. The file now{' '}
          {written.targets.length > 0 ? `has ${formatTargets(written.targets)}` : 'does not set it'}.
        </div>
      )}
      <div class="controls">
        {isStale ? (
          <>
            <button key="take" type="button" class="primary" onClick={() => startAgain()}>
              Take the file's version
            </button>
            <button key="overwrite" type="button" disabled={!canSaveAnyway} onClick={() => save(written.revision)}>
              Overwrite it
            </button>
          </>
        ) : (
          <>
            <button key="save" type="submit" class={review && hasFindings(review) ? undefined : 'primary'}>
              Save
            </button>
            {canSaveAnyway && hasFindings(review) && (
              <button key="anyway" type="button" onClick={() => save(revision)}>
                Save anyway
              </button>
            )}
          </>
        )}
        <button type="button" onClick={onClose}>
          Cancel
        </button>
        {wasHeldBack && (
          <span class="remark" role="status">
            Not saved. See the message above.
          </span>
        )}
      </div>
    </form>
  );
}
