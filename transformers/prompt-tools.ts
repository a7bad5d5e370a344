export default { name: 'prompt-tools' };
