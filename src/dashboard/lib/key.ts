// Stores the key for `/api`. It lasts only while a tab is open, since another program may have this port later.
import { useEvent } from './use-event.js';

const STORAGE_KEY = 'ccr-key';
const changes = new EventTarget();
const otherTabs = new BroadcastChannel(STORAGE_KEY);
let keyError: string | undefined;

export function getKey(): string {
  return sessionStorage.getItem(STORAGE_KEY) ?? '';
}

function setKey(key: string): void {
  sessionStorage.setItem(STORAGE_KEY, key);
  changes.dispatchEvent(new Event('change'));
}

export function dropKey(reason: string): void {
  keyError = reason;
  setKey('');
}

/** Takes a key, or a link or line of `ccr ui` that holds one. */
export function enterKey(text: string): void {
  const key = /#token=(\S*)/.exec(text)?.[1] ?? text.trim();
  // A link that was copied in shortened form may contain an ellipsis, which is not valid in an HTTP header.
  if (/^[ -~]+$/.test(key)) {
    setKey(key);
    otherTabs.postMessage(key);
  } else dropKey('The key is damaged. Copy the whole link.');
}

/**
 * Moves the key from the URL into storage. `ccr ui` puts it in the fragment, which is not sent to any server. It must
 * not stay there, where it could be copied or bookmarked. A view that the tab was showing is shown again.
 */
export function takeKeyFromUrl(previousHash = ''): void {
  const token = new URLSearchParams(location.hash.slice(1)).get('token');
  if (token === null) return;
  history.replaceState(null, '', location.pathname + previousHash);
  enterKey(`#token=${token}`);
}

/** Lets a bookmark in a new tab have the key of a tab that is open. An empty message asks for the key. */
export function shareKeyWithOtherTabs(): void {
  otherTabs.onmessage = ({ data }: MessageEvent<string>) => {
    if (data && !getKey()) setKey(data);
    else if (!data && getKey()) otherTabs.postMessage(getKey());
  };
  if (!getKey()) otherTabs.postMessage('');
}

export function useKey(): { key: string; keyError: string | undefined } {
  useEvent(changes, 'change');
  return { key: getKey(), keyError };
}
