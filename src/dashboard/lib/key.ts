// Stores the key for `/api`, for this browser tab only.
import { useEvent } from './use-event.js';

const STORAGE_KEY = 'ccr-key';
const changes = new EventTarget();
let keyError: string | undefined;

export function getKey(): string {
  return sessionStorage.getItem(STORAGE_KEY) ?? '';
}

export function setKey(key: string): void {
  sessionStorage.setItem(STORAGE_KEY, key);
  changes.dispatchEvent(new Event('change'));
}

export function dropKey(reason: string): void {
  keyError = reason;
  setKey('');
}

/**
 * Moves the key from the URL into storage. `ccr ui` puts it in the fragment, which is not sent to any server. It must
 * not stay there, where it could be copied or bookmarked.
 */
export function takeKeyFromUrl(): void {
  const token = new URLSearchParams(location.hash.slice(1)).get('token');
  if (token === null) return;
  history.replaceState(null, '', location.pathname);
  // A link that was copied in shortened form may contain an ellipsis, which is not valid in an HTTP header.
  if (/^[ -~]*$/.test(token)) setKey(token);
  else dropKey('The key in this link is damaged. Copy the whole link.');
}

export function useKey(): { key: string; keyError: string | undefined } {
  useEvent(changes, 'change');
  return { key: getKey(), keyError };
}
