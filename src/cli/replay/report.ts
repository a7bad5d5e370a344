// What `ccr replay` prints.
import { Mask } from '../../capture/mask.js';
import { type Answer, readCapturedAnswer } from '../../capture/replay/answer.js';
import { normaliseIds } from '../../capture/replay/ids.js';
import type { ReplayResult, SentCall } from '../../capture/replay/run.js';
import type { Capture } from '../../store/captures.js';
import { columns } from '../common/format.js';
import { difference } from './difference.js';

/** Credentials, which a capture masks and a replay does not fetch, and what belongs to one connection. */
const UNCOMPARED_HEADERS = /auth|key|token|secret|cookie|sig|^x-amz-|^x-goog-|^x-ccr-via$|^host$|^content-length$/i;

type Upstream = Omit<SentCall['upstream'], 'body'> & { body?: unknown };

export function differences(capture: Capture, outcome: ReplayResult, secrets: string[]): string {
  const { trace, calls, answer, unanswered } = outcome;
  const mask = new Mask(secrets);
  const comparable = (value: object): unknown => mask.json(normaliseIds(value, capture.request.body));
  const compare = (before: object, after: object): string[] => difference(comparable(before), comparable(after));

  const [then, now] = [targetsOf(capture.calls), targetsOf(calls)];
  const route = then === now ? [] : [`- ${then}`, `+ ${now}`];
  const [sent, toSend] = [mainCall(capture.calls), mainCall(calls)?.upstream];
  const upstream = compare(comparedPart(sent, mask), comparedPart(toSend, mask));
  const reply = unanswered ? [`not compared: ${unanswered}`] : compare(readCapturedAnswer(capture), answer);
  const why = trace.route ? [`today's route is ${trace.route}: ${trace.reasons.join('; ')}`] : [];
  return [
    ...section('Route', [...(route.length > 0 ? route : [`the same: ${now}`]), ...why]),
    ...section('Request to the provider', upstream.length > 0 ? upstream : ['the same']),
    ...section('Reply to the client', reply.length > 0 ? reply : ['the same']),
    // A hang-up, a timeout or a reset is not in the reply's bytes, and explains why a replay ends otherwise.
    ...section('The captured request failed', capture.failure ? [capture.failure.message] : []),
    ...section('Notes', trace.noteLines),
    route.length + upstream.length + reply.length > 0 ? '(- captured, + today)' : 'No difference.',
  ].join('\n');
}

export function bothAnswers(capture: Capture, { trace, answer }: ReplayResult): string {
  const captured = readCapturedAnswer(capture);
  const row = (label: string, value: (message: Answer['message']) => unknown): string[] => [
    label,
    ...[captured, answer].map(({ message }) => shown(value(message) ?? '-')),
  ];
  const table = columns([
    ['', 'captured', 'now'],
    ['target', mainCall(capture.calls)?.target ?? '-', trace.target?.id ?? '-'],
    row('stop reason', (message) => message?.stop_reason),
    row('input tokens', (message) => message?.usage?.input_tokens),
    row('cached tokens', (message) => message?.usage?.cache_read_input_tokens),
    row('output tokens', (message) => message?.usage?.output_tokens),
  ]);
  return [table, '', ...section('Captured', linesOf(captured)), ...section('Now', linesOf(answer))]
    .join('\n')
    .trimEnd();
}

/** Control characters are spelled as JSON spells them, so a capture cannot drive the terminal and JSON stays JSON. */
export function harmless(text: string): string {
  return text.replace(
    /[^\P{Cc}\n\t]|\p{Bidi_Control}/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function mainCall<Call extends { side: boolean }>(calls: Call[]): Call | undefined {
  return calls.findLast(({ side }) => !side);
}

function targetsOf(calls: { target: string; side: boolean }[]): string {
  return calls.map(({ target, side }) => (side ? `${target} (side request)` : target)).join(', then ') || 'no provider';
}

function comparedPart(call: Upstream | undefined, mask: Mask): object {
  if (!call) return {};
  const headers = Object.entries(call.headers).filter(([name]) => !UNCOMPARED_HEADERS.test(name));
  return { url: mask.url(call.url), headers: Object.fromEntries(headers), body: call.body };
}

function linesOf({ message, error }: Answer): string[] {
  const blocks = (message?.content ?? []).flatMap((block) => {
    if (block.type === 'text') return shown(block.text);
    if (block.type === 'thinking') return block.thinking ? `[thinking] ${shown(block.thinking)}` : [];
    return block.type === 'tool_use' ? `[call] ${shown(block.name)} ${shown(block.input)}` : `[${shown(block.type)}]`;
  });
  return ([...blocks, ...(error ? [`[error] ${error.message}`] : [])].join('\n') || '[nothing]').split('\n');
}

/** A capture is read from disk, so any field may hold anything. */
function shown(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value ?? null);
}

function section(title: string, lines: string[]): string[] {
  return lines.length > 0 ? [title, ...lines.map((line) => `  ${line}`), ''] : [];
}
