// What `ccr replay` prints.
import { Mask } from '../../capture/mask.js';
import { type ClientAnswer, readCapturedAnswer } from '../../capture/replay/answer.js';
import { normaliseIds } from '../../capture/replay/ids.js';
import type { ReplayResult, SentCall } from '../../capture/replay/run.js';
import type { Capture } from '../../store/captures.js';
import { formatColumns } from '../common/format.js';
import { formatJsonDiff } from './json-diff.js';

/**
 * Headers that would always differ: credentials, which a capture masks and a replay does not fetch, and headers that
 * belong to one connection.
 */
const UNCOMPARED_HEADERS = /auth|key|token|secret|cookie|sig|^x-amz-|^x-goog-|^x-ccr-via$|^host$|^content-length$/i;

type ComparedRequest = Omit<SentCall['upstream'], 'body'> & { body?: unknown };

/** Compares an offline replay with its capture: the route, the request to the provider and the reply to the client. */
export function formatDifferences(capture: Capture, result: ReplayResult, secrets: string[]): string {
  const { trace, calls, answer, unanswered } = result;
  const mask = new Mask(secrets);
  const toComparable = (value: object): unknown => mask.json(normaliseIds(value, capture.request.body));
  const compare = (before: object, after: object): string[] =>
    formatJsonDiff(toComparable(before), toComparable(after));

  const [capturedTargets, currentTargets] = [describeTargets(capture.calls), describeTargets(calls)];
  const route = capturedTargets === currentTargets ? [] : [`- ${capturedTargets}`, `+ ${currentTargets}`];
  const [sent, toSend] = [findMainCall(capture.calls), findMainCall(calls)?.upstream];
  const upstream = compare(getComparedPart(sent, mask), getComparedPart(toSend, mask));
  const reply = unanswered ? [`not compared: ${unanswered}`] : compare(readCapturedAnswer(capture), answer);
  const reasons = trace.route ? [`today's route is ${trace.route}: ${trace.reasons.join('; ')}`] : [];
  return [
    ...formatSection('Route', [...(route.length > 0 ? route : [`the same: ${currentTargets}`]), ...reasons]),
    ...formatSection('Request to the provider', upstream.length > 0 ? upstream : ['the same']),
    ...formatSection('Reply to the client', reply.length > 0 ? reply : ['the same']),
    // A hang-up, a timeout or a reset leaves no mark in the captured reply's bytes, so a replay may end differently.
    // Showing the original failure explains why.
    ...formatSection('The captured request failed', capture.failure ? [capture.failure.message] : []),
    ...formatSection('Notes', trace.noteLines),
    route.length + upstream.length + reply.length > 0 ? '(- captured, + today)' : 'No difference.',
  ].join('\n');
}

/** Shows the captured answer and the answer that `--target` got. */
export function formatBothAnswers(capture: Capture, { trace, answer }: ReplayResult): string {
  const captured = readCapturedAnswer(capture);
  const toRow = (label: string, value: (message: ClientAnswer['message']) => unknown): string[] => [
    label,
    ...[captured, answer].map(({ message }) => toText(value(message) ?? '-')),
  ];
  const table = formatColumns([
    ['', 'captured', 'now'],
    ['target', findMainCall(capture.calls)?.target ?? '-', trace.target?.id ?? '-'],
    toRow('stop reason', (message) => message?.stop_reason),
    toRow('input tokens', (message) => message?.usage?.input_tokens),
    toRow('cached tokens', (message) => message?.usage?.cache_read_input_tokens),
    toRow('output tokens', (message) => message?.usage?.output_tokens),
  ]);
  return [
    table,
    '',
    ...formatSection('Captured', formatAnswerLines(captured)),
    ...formatSection('Now', formatAnswerLines(answer)),
  ]
    .join('\n')
    .trimEnd();
}

function findMainCall<Call extends { side: boolean }>(calls: Call[]): Call | undefined {
  return calls.findLast(({ side }) => !side);
}

function describeTargets(calls: { target: string; side: boolean }[]): string {
  return calls.map(({ target, side }) => (side ? `${target} (side request)` : target)).join(', then ') || 'no provider';
}

function getComparedPart(call: ComparedRequest | undefined, mask: Mask): object {
  if (!call) return {};
  const headers = Object.entries(call.headers).filter(([name]) => !UNCOMPARED_HEADERS.test(name));
  return { url: mask.url(call.url), headers: Object.fromEntries(headers), body: call.body };
}

function formatAnswerLines({ message, error }: ClientAnswer): string[] {
  const blocks = (message?.content ?? []).flatMap((block) => {
    if (block.type === 'text') return toText(block.text);
    if (block.type === 'thinking') return block.thinking ? `[thinking] ${toText(block.thinking)}` : [];
    return block.type === 'tool_use'
      ? `[call] ${toText(block.name)} ${toText(block.input)}`
      : `[${toText(block.type)}]`;
  });
  return ([...blocks, ...(error ? [`[error] ${error.message}`] : [])].join('\n') || '[nothing]').split('\n');
}

/** Accepts any value, because a capture is read from disk and its fields may not have their declared types. */
function toText(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value ?? null);
}

function formatSection(title: string, lines: string[]): string[] {
  return lines.length > 0 ? [title, ...lines.map((line) => `  ${line}`), ''] : [];
}
