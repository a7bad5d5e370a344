import type { TargetedEvent, VNode } from 'preact';
import { setKey } from '../lib/key.js';
import { ErrorMessage } from './error-message.js';

export function KeyForm({ keyError }: { keyError: string | undefined }): VNode {
  const submit = (event: TargetedEvent<HTMLFormElement>): void => {
    event.preventDefault();
    setKey(String(new FormData(event.currentTarget).get('key')).trim());
  };
  return (
    <form class="card empty" onSubmit={submit}>
      <h1>Enter the router's key</h1>
      <p>
        Run <code>ccr ui</code> for a link that has it, or enter your <code>server.apiKey</code>.
      </p>
      <ErrorMessage message={keyError} />
      <div class="controls">
        <input name="key" type="password" aria-label="Key" autocomplete="off" required pattern="[ -~]+" />
        <button type="submit" class="primary">
          Open
        </button>
      </div>
    </form>
  );
}
