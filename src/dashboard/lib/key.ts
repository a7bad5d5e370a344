// The key for `/api`. It is kept for this tab only.
import { useEvent } from './use-event.js';

const STORED_AS = 'ccr-key';
const changes = new EventTarget();
let refusal: string | undefined;

export function currentKey(): string {
  return sessionStorage.getItem(STORED_AS) ?? '';
}

export function setKey(key: string): void {
  sessionStorage.setItem(STORED_AS, key);
  changes.dispatchEvent(new Event('change'));
}

export function dropKey(reason: string): void {
  refusal = reason;
  setKey('');
}

/** `ccr ui` puts the key in the fragment, which no server sees. It must not stay there to be copied or bookmarked. */
export function takeKeyFromAddress(): void {
  const token = new URLSearchParams(location.hash.slice(1)).get('token');
  if (token === null) return;
  history.replaceState(null, '', location.pathname);
  // A header cannot hold the ellipsis of a link that was copied short.
  if (/^[ -~]*$/.test(token)) setKey(token);
  else dropKey('The key in this link is damaged. Copy the whole link.');
}

export function useKey(): { key: string; refusal: string | undefined } {
  useEvent(changes, 'change');
  return { key: currentKey(), refusal };
}
