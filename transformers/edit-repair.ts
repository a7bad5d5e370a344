import { isObject, type Plugin, parseJson } from 'ccr-router/plugin-api';
import { KnownFiles } from './edit-repair/known-files.js';
import { realign } from './edit-repair/realign.js';

/** Rewrites an `Edit` that misses the file only by its whitespace, when it fits exactly one place. */
export default {
  name: 'edit-repair',
  async *handle(ctx, next) {
    let files: KnownFiles | undefined;
    for await (const event of next()) {
      const input = event.type === 'toolCall' && ['Edit', 'Write'].includes(event.name) && parseJson(event.arguments);
      if (event.type !== 'toolCall' || !isObject(input)) {
        yield event;
        continue;
      }
      files ??= new KnownFiles(ctx.request.messages);
      const text = event.name === 'Edit' ? files.textToRepairBy(input) : undefined;
      const edit = text === undefined ? undefined : realign(text, input);
      const sent = { ...input, ...edit };
      // Later calls in this reply meet the file as this one leaves it.
      files.change(event.name, sent);
      if (edit) ctx.note("matched an Edit to the file's whitespace");
      yield edit ? { ...event, arguments: JSON.stringify(sent) } : event;
    }
  },
} satisfies Plugin;
