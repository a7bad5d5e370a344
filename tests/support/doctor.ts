// A scripted model for the doctor's trial.
import { calls, says } from './provider.js';

export const callsTool = calls('read_file', { path: 'note.txt' });

/** Passes every step. */
export const capable = (res, request) => {
  const last = request.body.messages.at(-1);
  if (request.raw.includes('What colour')) return says('Red')(res, request);
  if (last.role === 'tool') return says(`It is ${last.content}.`)(res, request);
  const [number] = /(?<=number = \\")\d+/.exec(request.raw) ?? [];
  return (number ? calls('edit_file', { path: 'a', old_string: number, new_string: '42' }) : callsTool)(res, request);
};

/** Answers with `reply` the requests that it `objects` to, and is capable otherwise. */
export const unless = (objects, reply) => (res, request) => (objects(request) ? reply : capable)(res, request);
