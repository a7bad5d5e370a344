/** Mistral refuses a user message straight after a tool message, so an assistant message is put between them. */
export function separateUserFromResults<T extends { role: string }>(
  messages: T[],
): (T | { role: 'assistant'; content: string })[] {
  return messages.flatMap((message, index) =>
    message.role === 'user' && messages[index - 1]?.role === 'tool'
      ? [{ role: 'assistant', content: 'I have the results.' } as const, message]
      : [message],
  );
}
