// The trial that `ccr doctor` gives each target: a small piece of Claude Code's work, and then the files and formats
// that a session meets. The requests take the usual path, so a refusal leads to the usual probes and corrections.

import { randomInt } from 'node:crypto';
import { toRouterError } from '../base/errors.js';
import { toOneLine } from '../base/text.js';
import { SAMPLE_DOCUMENT, SAMPLE_IMAGE, SAMPLE_SCHEMA } from '../engine/refusals/probes/sample.js';
import { type Block, type Message, type ToolUseBlock, textBlock, textOf } from '../messages/request.js';
import type { AssistantMessage } from '../messages/stream.js';
import type { Target } from '../models/target.js';
import type { DoctorFinding } from './finding.js';
import { suggestFix } from './fixes.js';
import type { TrialSession } from './session.js';
import { createWorkload, EDIT_TOOL, READ_TOOL } from './workload.js';

const MAX_QUOTE_LENGTH = 120;
/** Local servers' usual windows that are too small for the workload. A prompt of just that size was cut to fit. */
const CUT_PROMPT_SIZES = [2048, 4096, 8192];
const CUT_TOLERANCE_TOKENS = 64;

export type StepName = 'tool call' | 'answer from the result' | 'edit' | 'image' | 'PDF and JSON reply';
/** A step's finding, whose text is empty if there is nothing to add. */
type StepResult = DoctorFinding;
const PASSED: StepResult = { level: 'ok', text: '' };

export class TargetTrial {
  /** The level of each step that the model got to see. A refused key, for one, says nothing of the model. */
  readonly results = new Map<StepName, DoctorFinding['level']>();
  readonly #session: TrialSession;
  readonly #getTarget: () => Target;
  readonly #isShort: boolean;
  // The file name and the number are random, so that no cache can answer and no model can guess.
  readonly #file = `note-${randomInt(1e4, 1e5)}.txt`;
  readonly #number = String(randomInt(1e5, 1e6));
  readonly #fileText = `Settings:\n\tnumber = "${this.#number}"\n`;
  readonly #messages: Message[] = [];

  /** `getTarget` returns the target with what has been learned so far. `isShort` is as in `createWorkload`. */
  constructor(session: TrialSession, getTarget: () => Target, isShort: boolean) {
    this.#session = session;
    this.#getTarget = getTarget;
    this.#isShort = isShort;
  }

  /** Yields each finding as soon as it is known, and stops at the first failure. */
  async *run(): AsyncGenerator<DoctorFinding> {
    const steps: [StepName, () => Promise<StepResult>][] = [
      ['tool call', () => this.#tryCall()],
      ['answer from the result', () => this.#tryAnswer()],
      ['edit', () => this.#tryEdit()],
      ['image', () => this.#tryImage()],
      ['PDF and JSON reply', () => this.#tryDocument()],
    ];
    for (const [name, runStep] of this.#isShort ? steps.slice(0, 2) : steps) {
      const started = performance.now();
      let isAboutModel = true;
      const { level, text, fix } = await runStep().catch((thrown: unknown): StepResult => {
        const { kind, message } = toRouterError(thrown);
        isAboutModel = kind === 'invalid' || kind === 'overflow';
        return { level: 'failed', text: message, fix: suggestFix(kind, this.#getTarget().provider) };
      });
      if (isAboutModel) this.results.set(name, level);
      yield {
        level,
        text: `${name} (${((performance.now() - started) / 1000).toFixed(1)} s)${text && `: ${text}`}`,
        fix,
      };
      if (level === 'failed') break;
    }
    for (const message of this.#session.passingFailures) {
      yield { level: 'warning', text: `it took another try, after: ${message}` };
    }
  }

  async #tryCall(): Promise<StepResult> {
    const reply = await this.#continue(
      `Read ${this.#file} with the ${READ_TOOL.name} tool, then tell me the number in it.`,
    );
    const { input_tokens, cache_read_input_tokens, cache_creation_input_tokens } = reply.usage;
    const readTokens = input_tokens + (cache_read_input_tokens ?? 0) + (cache_creation_input_tokens ?? 0);
    if (!this.#isShort && CUT_PROMPT_SIZES.some((size) => Math.abs(size - readTokens) < CUT_TOLERANCE_TOKENS)) {
      const fix = 'Start the server with a larger window. For Ollama, set preset: "ollama" on the provider.';
      return { level: 'failed', text: `the server cut the prompt to ${readTokens} tokens without saying so`, fix };
    }
    if (typeof findCall(reply, READ_TOOL.name)?.input.path === 'string') return PASSED;
    if (await this.#session.holdsWrittenCall(textOf(reply.content), [READ_TOOL])) {
      const fix = `Add "text-tools" to its transformers, or turn on the server's tool parser.`;
      return { level: 'failed', text: `it wrote the call as text: it ${this.#describeReply(reply)}`, fix };
    }
    const fix = `Turn on the server's tool calling, add "prompt-tools" to its transformers, or choose another model with \`ccr model\`.`;
    return { level: 'failed', text: `it did not call the tool as asked, but ${this.#describeReply(reply)}`, fix };
  }

  async #tryAnswer(): Promise<StepResult> {
    const reply = await this.#continue();
    if (textOf(reply.content).replace(/\D/g, '').includes(this.#number)) return PASSED;
    const fix = "Check that the server's chat template shows tool results, or choose a stronger model.";
    return { level: 'failed', text: `it did not use the result, but ${this.#describeReply(reply)}`, fix };
  }

  async #tryEdit(): Promise<StepResult> {
    let reply = await this.#continue(`Now change that number to 42 with the ${EDIT_TOOL.name} tool.`);
    // A careful model reads the file again first.
    if (!findCall(reply, EDIT_TOOL.name) && findCall(reply, READ_TOOL.name)) reply = await this.#continue();
    const { old_string: before, new_string: after } = findCall(reply, EDIT_TOOL.name)?.input ?? {};
    if (typeof before !== 'string' || typeof after !== 'string') {
      const fix = 'Choose a stronger model with `ccr model`.';
      return { level: 'failed', text: `it made no edit, but ${this.#describeReply(reply)}`, fix };
    }
    if (this.#fileText.includes(before) && this.#fileText.replace(before, () => after).includes('"42"')) return PASSED;
    const fix = 'Add "edit-repair" to its transformers, or choose a stronger model.';
    return { level: 'warning', text: `the edit does not fit the file: it ${this.#describeReply(reply)}`, fix };
  }

  /** The image comes in the result of another model's call, with the user's words after it, as after a `/model`. */
  async #tryImage(): Promise<StepResult> {
    const id = 'toolu_01DoctorDoctorDoctor0000';
    const result: Block = { type: 'tool_result', tool_use_id: id, content: [SAMPLE_IMAGE] };
    const messages: Message[] = [
      { role: 'user', content: 'Read square.png.' },
      { role: 'assistant', content: [{ type: 'tool_use', id, name: READ_TOOL.name, input: { path: 'square.png' } }] },
      { role: 'user', content: [result, textBlock('What colour is it? Answer in one English word.')] },
    ];
    const reply = await this.#session.ask({ ...createWorkload(true), messages });
    const { vision, provider, model } = this.#getTarget();
    if (vision === false) return { level: 'ok', text: 'it takes none, so each is replaced by a note' };
    if (/\bred\b/i.test(textOf(reply.content))) return PASSED;
    const fix = `If it has no vision, set vision: false under providers.${provider}.models["${model}"], and router.image.`;
    return { level: 'warning', text: `it accepted a red square, but ${this.#describeReply(reply)}`, fix };
  }

  /** Claude Code asks for a session's title as JSON, with thinking off. */
  async #tryDocument(): Promise<StepResult> {
    const format = { type: 'json_schema', schema: { ...SAMPLE_SCHEMA, additionalProperties: false } };
    await this.#session.ask({
      thinking: { type: 'disabled' },
      context_management: undefined,
      output_config: { format },
      messages: [{ role: 'user', content: [SAMPLE_DOCUMENT, textBlock('Which word is in this document?')] }],
    });
    return PASSED;
  }

  /** Answers the calls of the last reply with the file's text, adds the user's words, and asks for the next reply. */
  async #continue(words?: string): Promise<AssistantMessage> {
    const last = this.#messages.at(-1)?.content;
    const calls = Array.isArray(last) ? last.filter((block) => block.type === 'tool_use') : [];
    const results = calls.map(({ id }): Block => ({ type: 'tool_result', tool_use_id: id, content: this.#fileText }));
    this.#messages.push({ role: 'user', content: [...results, ...(words ? [textBlock(words)] : [])] });
    const reply = await this.#session.ask({ ...createWorkload(this.#isShort), messages: [...this.#messages] });
    this.#messages.push({ role: 'assistant', content: reply.content });
    return reply;
  }

  #describeReply(reply: AssistantMessage): string {
    // A key is masked before the text is shortened, since half of one would no longer be recognised.
    const quote = (text: string): string => toOneLine(this.#session.mask(text), MAX_QUOTE_LENGTH);
    const call = findCall(reply);
    if (call) return `called ${quote(`${call.name} with ${JSON.stringify(call.input)}`)}`;
    const text = quote(textOf(reply.content));
    return text ? `said "${text}"` : `stopped with ${reply.stop_reason}`;
  }
}

function findCall({ content }: AssistantMessage, tool?: string): ToolUseBlock | undefined {
  return content.filter((block) => block.type === 'tool_use').find(({ name }) => !tool || name === tool);
}
