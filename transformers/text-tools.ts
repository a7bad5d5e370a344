export default { name: 'text-tools' };
