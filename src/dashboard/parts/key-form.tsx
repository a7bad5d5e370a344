import type { TargetedEvent, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { enterKey } from '../lib/key.js';
import { ErrorMessage } from './error-message.js';

export function KeyForm({ keyError }: { keyError: string | undefined }): VNode {
  const field = useRef<HTMLInputElement>(null);
  // The `autofocus` attribute works once in a page's life, and this form comes back after a wrong key.
  useLayoutEffect(() => field.current?.focus(), []);
  const submit = (event: TargetedEvent<HTMLFormElement>): void => {
    event.preventDefault();
    enterKey(field.current?.value ?? '');
  };
  return (
    <form class="card empty" onSubmit={submit}>
      <h1>Enter the router's key</h1>
      <p>
        Paste the link that <code>ccr ui</code> prints, or enter your <code>server.apiKey</code>.
      </p>
      <ErrorMessage message={keyError} />
      <div class="controls">
        <input ref={field} type="password" aria-label="Key or link" autocomplete="off" required />
        <button type="submit" class="primary">
          Open
        </button>
      </div>
    </form>
  );
}
