import { isObject, type Plugin, parseJson } from 'ccr-router/plugin-api';
import { KnownFiles } from './edit-repair/known-files.js';
import { realign } from './edit-repair/realign.js';

/** Repairs an `Edit` whose `old_string` differs from the file only in whitespace, if it then matches exactly once. */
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
      const text = event.name === 'Edit' ? files.findTextForEdit(input) : undefined;
      const edit = text === undefined ? undefined : realign(text, input);
      const sent = { ...input, ...edit };
      // Later tool calls in this reply must be compared with the file as this call leaves it.
      files.applyToolCall(event.name, sent);
      if (edit) ctx.note("matched an Edit to the file's whitespace");
      yield edit ? { ...event, arguments: JSON.stringify(sent) } : event;
    }
  },
} satisfies Plugin;
