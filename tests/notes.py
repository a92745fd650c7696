def topics(result):
    return {note.topic: note for note in result.notes}
