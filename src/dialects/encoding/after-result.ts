/** What the assistant says between tool results and a user message, in every dialect. */
export const AFTER_RESULT_TEXT = 'I have the results.';

/** Mistral refuses a user message straight after a tool message, so an assistant message is put between them. */
export function separateUserFromResults<T extends { role: string }>(
  messages: T[],
): (T | { role: 'assistant'; content: string })[] {
  return messages.flatMap((message, index) =>
    message.role === 'user' && messages[index - 1]?.role === 'tool'
      ? [{ role: 'assistant', content: AFTER_RESULT_TEXT } as const, message]
      : [message],
  );
}
